//! What the calls of a [traced](super::builder::Style::Traced) program are, in the source's terms.
//!
//! Not every frame is a call that the user would count. In BitQueue's `>f <`, the frame exists only
//! so that the `<` can be a step; without steps, that call is a jump.

use super::{Block, Op, Program, Terminator, graph};
use cranelift_entity::{EntityRef, SecondaryMap};

/// Bounds the walk from a call to a return, which many calls may share.
const MOST_STEPS_TO_RETURN: usize = 8;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum CallKind {
    /// No call, or one that runs no command, such as that of a front end's own routine.
    #[default]
    None,
    /// A call that its caller has more to do after. The *depth of calls* counts these.
    Waiting,
    /// A call that only commands which return come after.
    Last,
}

pub struct CallKinds {
    kinds: SecondaryMap<Block, CallKind>,
    destinations: Vec<Block>,
}

impl CallKinds {
    pub fn new(program: &Program) -> Self {
        let mut calls =
            Self { kinds: SecondaryMap::new(), destinations: graph::destinations(program) };
        for (block, data) in program.blocks.iter() {
            let Some(callee) = data.terminator.callee() else { continue };
            let first = program.blocks[calls.destinations[callee.index()]].ops().next();
            if matches!(first, Some(Op::Step(_))) {
                let is_last = calls.way_to_return(program, block).is_some();
                calls.kinds[block] = if is_last { CallKind::Last } else { CallKind::Waiting };
            }
        }
        calls
    }

    /// Of the call that ends this block.
    pub fn of(&self, block: Block) -> CallKind {
        self.kinds[block]
    }

    /// The blocks between this block's call and a return, if they hold nothing but steps.
    pub fn way_to_return(&self, program: &Program, call: Block) -> Option<Vec<Block>> {
        let &[mut next] = program.blocks[call].terminator.local_successors() else { return None };
        let mut way = Vec::new();
        let mut steps = 0;
        // A loop of empty blocks has no steps to count.
        for _ in 0..=MOST_STEPS_TO_RETURN {
            let block = self.destinations[next.index()];
            let data = &program.blocks[block];
            steps += data.insts.len();
            if steps > MOST_STEPS_TO_RETURN || !data.ops().all(|op| matches!(op, Op::Step(_))) {
                break;
            }
            way.push(block);
            match data.terminator {
                Terminator::Jump(target) => next = target,
                Terminator::Return(0) => return Some(way),
                _ => break,
            }
        }
        None
    }
}
