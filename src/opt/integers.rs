//! Simplifies each block's work on unbounded integers.
//!
//! Moves of the cursor are folded into the cells' offsets. Constants, and steps of the form
//! `x * a + b`, are combined and held back until something needs the result. Checks and clamps of
//! what cannot be negative are dropped.

use crate::ir::builder::Code;
use crate::ir::interp::saturate;
use crate::ir::{Op, Place, Program, Terminator, Value};
use crate::shared::abi::CELL_REACH;
use dashu_int::{IBig, ops::BitTest};
use std::collections::BTreeMap;

pub fn run(program: &mut Program) {
    for block in program.blocks.keys() {
        if program.blocks[block].ops().any(Op::uses_cells) {
            let mut data = std::mem::take(&mut program.blocks[block]);
            let mut simplifier =
                Simplifier { program, places: BTreeMap::new(), shift: 0, filled: None };
            let mut code = Code::default();
            let terminator = code.rewrite(&data, |code, op| simplifier.op(code, op));
            if terminator != Terminator::Halt {
                simplifier.settle(&mut code);
            }
            data.replace_if_short(code.finish(terminator));
            program.blocks[block] = data;
        }
    }
}

/// The true value of a place is `factor` times what it holds, plus `addend`.
struct Known {
    factor: IBig,
    addend: IBig,
    /// Whether the place already holds a constant value.
    is_stored: bool,
    not_negative: bool,
}

impl Default for Known {
    fn default() -> Self {
        Self { factor: IBig::ONE, addend: IBig::ZERO, is_stored: false, not_negative: false }
    }
}

impl Known {
    fn constant(value: IBig) -> Self {
        Self {
            not_negative: value >= IBig::ZERO,
            factor: IBig::ZERO,
            addend: value,
            is_stored: false,
        }
    }

    fn as_constant(&self) -> Option<&IBig> {
        self.factor.is_zero().then_some(&self.addend)
    }

    fn mul_add(&mut self, factor: &IBig, addend: &IBig) {
        self.factor *= factor;
        self.addend *= factor;
        self.addend += addend;
        self.is_stored = false;
        self.not_negative = match self.as_constant() {
            Some(value) => *value >= IBig::ZERO,
            None => self.not_negative && *factor >= IBig::ZERO && *addend >= IBig::ZERO,
        };
    }
}

struct Simplifier<'p> {
    program: &'p mut Program,
    /// Cells are counted from where the emitted code has left the cursor.
    places: BTreeMap<Place, Known>,
    /// How far the cursor has yet to move.
    shift: i32,
    /// The stack is known to reach down to this cell.
    filled: Option<i8>,
}

impl Simplifier<'_> {
    fn op(&mut self, code: &mut Code, op: Op) -> Option<Value> {
        let op = self.shifted(code, op);
        let constant = |this: &mut Self, place| this.known(place).as_constant().cloned();
        match op {
            Op::Seek(distance) => self.shift += distance,
            Op::Assign(place, value) => {
                *self.known(place) = Known::constant(self.program.integers[value].clone())
            }
            Op::MulAdd { place, factor, addend } => {
                self.places
                    .entry(place)
                    .or_default()
                    .mul_add(&self.program.integers[factor], &self.program.integers[addend]);
            }
            Op::Copy { to, from } if let Some(value) = constant(self, from) => {
                *self.known(to) = Known::constant(value)
            }
            Op::Add { to, from } if let Some(value) = constant(self, from) => {
                self.known(to).mul_add(&IBig::ONE, &value)
            }
            Op::Copy { to, from } => {
                *self.known(to) = Known::constant(IBig::ZERO);
                self.add(code, to, from);
            }
            Op::Add { to, from } => self.add(code, to, from),
            Op::Swap(a, b) => {
                let first = std::mem::take(self.known(a));
                let second = std::mem::take(self.known(b));
                (*self.known(a), *self.known(b)) = (second, first);
                code.emit(op);
            }
            Op::Clamp(place) | Op::FailIfNegative(place, _) if self.known(place).not_negative => {}
            Op::Clamp(place) if constant(self, place).is_some() => {
                *self.known(place) = Known::constant(IBig::ZERO)
            }
            Op::Clamp(place) | Op::FailIfNegative(place, _) => {
                self.store(code, place);
                self.known(place).not_negative = true;
                code.emit(op);
            }
            Op::Saturate(place) if let Some(value) = constant(self, place) => {
                return Some(code.constant(saturate(&value)));
            }
            Op::WriteInt(place)
                if let Some(value) =
                    constant(self, place).filter(|value| value.bit_len() <= 256) =>
            {
                code.emit(Op::WriteText(self.program.text(value.to_string())));
            }
            Op::Fill(offset) if self.filled.is_some_and(|filled| filled <= offset) => {}
            Op::Fill(offset) => {
                self.filled = Some(offset);
                code.emit(op);
            }
            Op::ReadLine(offset) => {
                self.store_all(code);
                self.places.retain(|&place, _| place < Place::Cell(offset));
                self.known(Place::Cell(offset)).not_negative = true;
                code.emit(op);
            }
            _ => {
                if op.uses_whole_tape() {
                    self.settle(code);
                }
                op.places().into_iter().for_each(|place| self.store(code, place));
                return Some(code.emit(op));
            }
        }
        None
    }

    /// `op` with the cursor's pending move in its offsets. The move is made if they would not fit.
    fn shifted(&mut self, code: &mut Code, op: Op) -> Op {
        let shift = self.shift;
        let mut fits = true;
        let mut moved = |offset: i8| {
            let moved = i32::from(offset) + shift;
            // Filling reaches up to two cells beyond the one that it names.
            fits &= shift == 0 || moved.abs() <= i32::from(CELL_REACH) - 2;
            moved as i8
        };
        let shifted = match op {
            Op::Fill(offset) => Op::Fill(moved(offset)),
            Op::ReadLine(offset) => Op::ReadLine(moved(offset)),
            _ => op.map_places(|place| {
                if let Place::Cell(offset) = place { Place::Cell(moved(offset)) } else { place }
            }),
        };
        if !fits {
            self.settle(code);
        }
        if fits { shifted } else { op }
    }

    fn known(&mut self, place: Place) -> &mut Known {
        self.places.entry(place).or_default()
    }

    /// Adds a place that is not constant. The addend that `to` is owed can go on waiting.
    fn add(&mut self, code: &mut Code, to: Place, from: Place) {
        self.store(code, from);
        let Known { factor, addend, not_negative, .. } = std::mem::take(self.known(to));
        if factor.is_zero() {
            code.emit(Op::Copy { to, from });
        } else {
            self.known(to).factor = factor;
            self.store(code, to);
            code.emit(Op::Add { to, from });
        }
        *self.known(to) = Known {
            addend,
            not_negative: not_negative && self.known(from).not_negative,
            ..Known::default()
        };
    }

    /// Makes the place hold its true value.
    fn store(&mut self, code: &mut Code, place: Place) {
        let known = self.places.entry(place).or_default();
        if known.factor.is_zero() {
            if !std::mem::replace(&mut known.is_stored, true) {
                code.emit(Op::Assign(place, self.program.integer(known.addend.clone())));
            }
        } else if !known.factor.is_one() || !known.addend.is_zero() {
            let factor = self.program.integer(std::mem::replace(&mut known.factor, IBig::ONE));
            let addend = self.program.integer(std::mem::take(&mut known.addend));
            code.emit(Op::MulAdd { place, factor, addend });
        }
    }

    fn store_all(&mut self, code: &mut Code) {
        self.places
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|place| self.store(code, place));
    }

    /// Does everything that was held back, and forgets all that was known.
    fn settle(&mut self, code: &mut Code) {
        self.store_all(code);
        if self.shift != 0 {
            code.emit(Op::Seek(self.shift));
        }
        (self.places, self.shift, self.filled) = (BTreeMap::new(), 0, None);
    }
}
