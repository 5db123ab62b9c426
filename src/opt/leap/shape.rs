//! Finds a loop's induction variables, and checks that it has no other kind.

use crate::ir::builder::USUAL_BLOCK_LENGTH;
use crate::ir::*;
use std::collections::BTreeMap;

/// Each costs a division in the leap.
const MOST_COMPARISONS: usize = 48;
/// An iteration's output must fit in a word.
const MOST_OUTPUT: usize = 8;

/// How a value changes from one iteration to the next, while the comparisons do not.
#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Invariant,
    /// By the stride of this induction variable.
    With(Var),
}

/// An induction variable's values in one iteration. Their difference is its stride.
#[derive(Clone, Copy)]
pub struct Induction {
    pub start: Value,
    pub end: Value,
}

/// A comparison with at least one side that moves.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub operator: Binary,
    pub left: Value,
    pub right: Value,
}

#[derive(Default)]
pub struct Shape {
    /// For each instruction.
    motions: Vec<Motion>,
    stored: Vec<Var>,
    pub inductions: BTreeMap<Var, Induction>,
    pub comparisons: Vec<Comparison>,
    /// The bytes that an iteration writes.
    pub output: Vec<Value>,
}

impl Shape {
    /// Nothing if the loop cannot leap.
    pub fn of(body: &BlockData) -> Option<Self> {
        if body.insts.len() > USUAL_BLOCK_LENGTH {
            return None;
        }
        let mut shape = Self::default();
        for op in body.ops() {
            let motion = shape.classify(body, op)?;
            shape.motions.push(motion);
        }
        let can_leap = shape.motion(body.terminator.operand()?) == Motion::Invariant
            && !shape.inductions.is_empty()
            && shape.comparisons.len() <= MOST_COMPARISONS
            && shape.output.len() <= MOST_OUTPUT;
        can_leap.then_some(shape)
    }

    pub fn motion(&self, value: Value) -> Motion {
        self.motions[value.index()]
    }

    fn is_invariant(&self, value: Value) -> bool {
        self.motion(value) == Motion::Invariant
    }

    /// The motion of the next instruction's value, if it is one that a leap can account for.
    fn classify(&mut self, body: &BlockData, op: Op) -> Option<Motion> {
        let has_invariant_operands =
            op.operands().into_iter().all(|value| self.is_invariant(value));
        match op {
            Op::Get(var) => self.classify_read(body, var),
            Op::Set(var, value) => self.classify_store(var, value),
            Op::Const(_) | Op::Binary(..) | Op::Select(..) | Op::FailIf { .. }
                if has_invariant_operands =>
            {
                Some(Motion::Invariant)
            }
            Op::WriteByte(byte) if has_invariant_operands => {
                self.output.push(byte);
                Some(Motion::Invariant)
            }
            Op::Binary(Binary::Add | Binary::Sub, a, b) if self.is_invariant(b) => {
                Some(self.motion(a))
            }
            // An order between two sides that both move could change wherever either wraps.
            Op::Binary(Binary::Less, a, b) if !self.is_invariant(a) && !self.is_invariant(b) => {
                None
            }
            Op::Binary(operator @ (Binary::Eq | Binary::Less), left, right) => {
                self.comparisons.push(Comparison { operator, left, right });
                Some(Motion::Invariant)
            }
            #[expect(unreachable_patterns, reason = "it takes the rest of these families")]
            scalar_ops!() | deque_ops!() | io_ops!() | place_ops!() | tape_ops!() => None,
        }
    }

    fn classify_read(&mut self, body: &BlockData, var: Var) -> Option<Motion> {
        // `fold` would have replaced a read that follows a store.
        if self.stored.contains(&var) {
            return None;
        }
        if !body.ops().any(|op| matches!(op, Op::Set(stored, _) if stored == var)) {
            return Some(Motion::Invariant);
        }
        let start = Value::at(self.motions.len());
        self.inductions.insert(var, Induction { start, end: start });
        Some(Motion::With(var))
    }

    fn classify_store(&mut self, var: Var, value: Value) -> Option<Motion> {
        self.stored.push(var);
        let motion = self.motion(value);
        match self.inductions.get_mut(&var) {
            Some(induction) if motion == Motion::With(var) => induction.end = value,
            None if motion == Motion::Invariant => {}
            _ => return None,
        }
        Some(Motion::Invariant)
    }
}
