//! Runs code from a block where no variable is live, for as long as it only pushes.

use crate::ir::{Block, BlockData, End, Op, Program, Terminator, Value, Var};
use crate::opt::analysis::liveness::{Liveness, bit};
use smallvec::SmallVec;

/// Ends a walk around a loop that never pops.
const MOST_BLOCKS: usize = 64;

#[derive(Default)]
pub struct Move {
    /// In the order that they are pushed.
    pub output: SmallVec<[bool; 16]>,
    pub landing: Landing,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub enum Landing {
    #[default]
    Halt,
    Return(u8),
    /// With the variables that the move set and that matter there.
    At(Block, Box<[(Var, i64)]>),
}

pub struct Walker<'a> {
    program: &'a Program,
    liveness: Liveness,
    reads_from: End,
    /// Many states can lead into one long stretch of code. Without budget, moves end before it.
    budget: usize,
}

impl<'a> Walker<'a> {
    pub fn new(program: &'a Program, reads_from: End) -> Self {
        Self {
            program,
            liveness: Liveness::new(program),
            reads_from,
            budget: 100_000 + 16 * program.weight(),
        }
    }

    pub fn is_self_contained(&self, block: Block) -> bool {
        self.liveness.at_start(block) == 0
    }

    /// Whether the block, from `start` on, only computes, pushes, and goes on in a simple way.
    pub fn only_pushes(&self, data: &BlockData, start: usize) -> bool {
        let goes_on = match data.terminator {
            Terminator::Jump(_) | Terminator::Branch(..) | Terminator::Halt => true,
            Terminator::Return(_) => self.liveness.after_return() == 0,
            Terminator::Switch(..) | Terminator::Repeat(..) | Terminator::Call(_) => false,
        };
        goes_on
            && data.ops().skip(start).all(|op| {
                op.is_scalar() || matches!(op, Op::Push { end, .. } if end != self.reads_from)
            })
    }

    /// `block` must be self-contained. If it starts with a pop, `popped` is the bit.
    pub fn walk(&mut self, mut block: Block, mut popped: Option<i64>) -> Move {
        let mut output = SmallVec::new();
        let mut vars = SmallVec::<[(Var, i64); 2]>::new();
        for _ in 0..MOST_BLOCKS {
            let data = &self.program.blocks[block];
            let mut values = SmallVec::<[i64; 16]>::new();
            if popped.is_none() && (self.budget < data.weight() || !self.only_pushes(data, 0)) {
                break;
            }
            self.budget = self.budget.saturating_sub(data.weight());
            for op in data.ops() {
                let value = |value: Value| values[value.index()];
                let result = match op {
                    Op::Const(constant) => constant,
                    // One that the move has not set is not live, so any value will do.
                    Op::Get(var) => {
                        vars.iter().find(|(set, _)| *set == var).map_or(0, |&(_, value)| value)
                    }
                    Op::Set(var, new) => {
                        vars.retain(|(set, _)| *set != var);
                        vars.push((var, value(new)));
                        0
                    }
                    Op::Binary(operator, a, b) => operator.apply(value(a), value(b)),
                    Op::Select(condition, one, zero) => {
                        value(if value(condition) == 1 { one } else { zero })
                    }
                    Op::Push { end, count, bits } => {
                        let place =
                            |index| if end == End::Back { count - 1 - index } else { index };
                        output.extend((0..count).map(|index| value(bits) >> place(index) & 1 == 1));
                        self.budget = self.budget.saturating_sub(count.into());
                        0
                    }
                    _ => {
                        popped.take().expect("only a state's first instruction does anything else")
                    }
                };
                values.push(result);
            }
            block = match data.terminator {
                Terminator::Halt => return Move::default(),
                Terminator::Return(way) => return Move { output, landing: Landing::Return(way) },
                ref terminator => terminator.successors()
                    [terminator.operand().map_or(0, |bit| values[bit.index()] as usize)],
            };
        }
        vars.retain(|(var, _)| self.liveness.at_start(block) & bit(*var) != 0);
        vars.sort_unstable();
        Move { output, landing: Landing::At(block, vars.into_boxed_slice()) }
    }
}
