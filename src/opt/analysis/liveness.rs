//! Which variables and values can still matter.

use crate::ir::graph::Predecessors;
use crate::ir::{Block, Op, Program, Terminator, Var};
use cranelift_entity::SecondaryMap;

/// A set of variables, one bit for each.
pub type Vars = u64;

pub fn bit(var: Var) -> Vars {
    1 << var.as_u32()
}

pub struct Liveness {
    at_start: SecondaryMap<Block, Vars>,
    /// A return may lead to any place that any call can return to.
    after_return: Vars,
}

impl Liveness {
    pub fn new(program: &Program) -> Self {
        let mut liveness = Self { at_start: SecondaryMap::new(), after_return: 0 };
        let predecessors = Predecessors::new(program);
        let mut queued = SecondaryMap::<Block, bool>::with_default(true);
        let mut pending = program.blocks.keys().collect::<Vec<_>>();
        let mut needed = Vec::new();
        while let Some(block) = pending.pop() {
            queued[block] = false;
            let live = liveness.before(program, block, 0, &mut needed);
            if std::mem::replace(&mut liveness.at_start[block], live) == live {
                continue;
            }
            let mut revisit = |block| {
                pending.extend((!std::mem::replace(&mut queued[block], true)).then_some(block))
            };
            predecessors.of(block).iter().copied().for_each(&mut revisit);
            let returns_here = |&from: &Block| {
                let terminator = &program.blocks[from].terminator;
                terminator.callee().is_some() && terminator.local_successors().contains(&block)
            };
            if live & !liveness.after_return != 0 && predecessors.of(block).iter().any(returns_here)
            {
                liveness.after_return |= live;
                program
                    .blocks
                    .keys()
                    .filter(|&block| {
                        matches!(program.blocks[block].terminator, Terminator::Return(_))
                    })
                    .for_each(revisit);
            }
        }
        liveness
    }

    pub fn at_start(&self, block: Block) -> Vars {
        self.at_start[block]
    }

    pub fn after_return(&self) -> Vars {
        self.after_return
    }

    /// The variables that are live before the instruction at `index`. `needed` is filled with
    /// whether each instruction from there on matters, and whether each earlier value does.
    pub fn before(
        &self,
        program: &Program,
        block: Block,
        index: usize,
        needed: &mut Vec<bool>,
    ) -> Vars {
        let data = &program.blocks[block];
        let mut live = match &data.terminator {
            Terminator::Return(_) => self.after_return,
            Terminator::Call(targets) => self.at_start[targets[0]],
            terminator => {
                terminator.successors().iter().fold(0, |live, &target| live | self.at_start[target])
            }
        };
        needed.clear();
        needed.resize(data.insts.len(), false);
        data.terminator.operand().iter().for_each(|value| needed[value.index()] = true);
        for (at, op) in data.ops().enumerate().skip(index).rev() {
            match op {
                Op::Set(var, _) => (needed[at], live) = (live & bit(var) != 0, live & !bit(var)),
                Op::Get(var) if needed[at] => live |= bit(var),
                _ => needed[at] |= !op.is_pure(),
            }
            if needed[at] {
                op.operands().iter().for_each(|value| needed[value.index()] = true);
            }
        }
        live
    }
}
