//! Finds where a one-bit variable has a known value, including after a branch on it. Reads there
//! become constants, and an edge to a test that it decides is threaded past the test.

use super::analysis::dataflow::{self, Fact};
use super::analysis::liveness::{Vars, bit};
use crate::ir::{Block, BlockData, Op, Program, Terminator, Type, Value, Var};
use smallvec::SmallVec;

/// Bounds the work for one edge, and ends threading around a loop of tests.
const MOST_TESTS_SKIPPED: usize = 8;
const LONGEST_TEST: usize = 8;

pub fn run(program: &mut Program) {
    let bit_vars = program
        .vars
        .iter()
        .filter(|(_, data)| data.ty == Type::Bit)
        .fold(0, |all, (var, _)| all | bit(var));
    if bit_vars == 0 {
        return;
    }
    let facts = dataflow::solve::<Bits>(program);
    for block in program.blocks.keys() {
        let Some(before) = facts[block] else { continue };
        let data = &program.blocks[block];
        let mut unchanged = Bits { known: before.known & bit_vars, ..before };
        let mut new = data.rewritten(|code, op| {
            Some(match op {
                Op::Get(var) if let Some(value) = unchanged.get(var) => code.constant(value),
                Op::Set(var, _) => {
                    unchanged.set(var, None);
                    code.emit(op)
                }
                _ => code.emit(op),
            })
        });
        for (target, (_, fact)) in
            new.terminator.successors_mut().iter_mut().zip(dataflow::edges(before, data))
        {
            let tests =
                std::iter::successors(Some(*target), |&test| fact?.decide(&program.blocks[test]));
            *target = tests.take(MOST_TESTS_SKIPPED).last().unwrap_or(*target);
        }
        program.blocks[block] = new;
    }
}

/// The variables that are known to be 0 or 1.
#[derive(Clone, Copy, PartialEq)]
struct Bits {
    known: Vars,
    ones: Vars,
}

impl Bits {
    fn get(self, var: Var) -> Option<i64> {
        (self.known & bit(var) != 0).then(|| (self.ones & bit(var) != 0).into())
    }

    fn set(&mut self, var: Var, value: Option<i64>) {
        let with =
            |set: Vars, present: bool| if present { set | bit(var) } else { set & !bit(var) };
        *self = Self {
            known: with(self.known, matches!(value, Some(0 | 1))),
            ones: with(self.ones, value == Some(1)),
        };
    }

    /// Runs the block, taking `assumed` for granted. Returns the exit's operand too.
    fn through(mut self, data: &BlockData, assumed: Option<(Value, i64)>) -> (Self, Option<i64>) {
        let mut values = SmallVec::<[Option<i64>; 16]>::new();
        for op in data.ops() {
            let assumed = assumed
                .filter(|(value, _)| value.index() == values.len())
                .map(|(_, outcome)| outcome);
            values.push(match op {
                Op::Const(constant) => Some(constant),
                Op::Get(var) => {
                    self.set(var, self.get(var).or(assumed));
                    self.get(var)
                }
                Op::Set(var, value) => {
                    self.set(var, values[value.index()]);
                    None
                }
                Op::Binary(operator, a, b) => values[a.index()]
                    .zip(values[b.index()])
                    .map(|(a, b)| operator.apply(a, b))
                    .or(assumed),
                _ => assumed,
            });
        }
        (self, data.terminator.operand().and_then(|value| values[value.index()]))
    }

    /// Where a block leads, if it only tests what is known.
    fn decide(self, data: &BlockData) -> Option<Block> {
        let only_tests = data.insts.len() <= LONGEST_TEST && data.ops().all(Op::is_pure);
        let outcome = only_tests.then(|| self.through(data, None).1)??;
        Some(data.terminator.successors()[outcome as usize])
    }
}

impl Fact for Bits {
    const AT_START: Self = Self { known: Vars::MAX, ones: 0 };
    const UNKNOWN: Self = Self { known: 0, ones: 0 };

    fn join(self, other: Self) -> Self {
        let known = self.known & other.known & !(self.ones ^ other.ones);
        Self { known, ones: self.ones & known }
    }

    fn along(self, data: &BlockData, edge: usize) -> Option<Self> {
        let Terminator::Branch(condition, _) = data.terminator else {
            return Some(self.through(data, None).0);
        };
        let (after, outcome) = self.through(data, Some((condition, edge as i64)));
        outcome.is_none_or(|outcome| outcome == edge as i64).then_some(after)
    }
}
