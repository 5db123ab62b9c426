//! Cells and integer variables.

use super::{Host, Interpreter, Stop};
use crate::ir::*;
use crate::source::Span;
use cranelift_entity::SecondaryMap;
use dashu_int::{IBig, ops::BitTest};
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct Integers {
    blank: IBig,
    /// Only those that are not blank.
    cells: BTreeMap<i64, IBig>,
    vars: SecondaryMap<IntVar, IBig>,
    pub cursor: i64,
    /// The lowest cell of the stack.
    pub floor: i64,
    digit_bytes: usize,
}

fn digit_bytes(value: &IBig) -> usize {
    value.bit_len() / 64 * 8
}

impl Integers {
    pub(super) fn new(program: &Program) -> Self {
        Self {
            blank: program.blank.into(),
            cells: BTreeMap::new(),
            vars: SecondaryMap::new(),
            cursor: 0,
            floor: 1,
            digit_bytes: 0,
        }
    }

    pub(super) fn footprint(&self) -> usize {
        64 * self.cells.len() + 8 * self.cursor.unsigned_abs() as usize + self.digit_bytes
    }

    pub fn cell(&self, index: i64) -> &IBig {
        self.cells.get(&index).unwrap_or(&self.blank)
    }

    /// The cells that are not blank, from left to right.
    pub fn written_cells(&self) -> impl DoubleEndedIterator<Item = (i64, &IBig)> {
        self.cells.iter().map(|(&index, value)| (index, value))
    }

    pub fn get(&self, place: Place) -> &IBig {
        match place {
            Place::Cell(offset) => self.cell(self.cursor + i64::from(offset)),
            Place::Var(var) => &self.vars[var],
        }
    }

    pub(super) fn replace_cell(&mut self, index: i64, new: IBig) -> IBig {
        self.digit_bytes += digit_bytes(&new);
        let old = if new == self.blank {
            self.cells.remove(&index)
        } else {
            self.cells.insert(index, new)
        };
        let old = old.unwrap_or_else(|| self.blank.clone());
        self.digit_bytes -= digit_bytes(&old);
        old
    }

    pub(super) fn replace(&mut self, place: Place, new: IBig) -> IBig {
        match place {
            Place::Cell(offset) => self.replace_cell(self.cursor + i64::from(offset), new),
            Place::Var(var) => {
                self.digit_bytes =
                    self.digit_bytes + digit_bytes(&new) - digit_bytes(&self.vars[var]);
                std::mem::replace(&mut self.vars[var], new)
            }
        }
    }

    pub(super) fn update(&mut self, place: Place, change: impl FnOnce(&mut IBig)) {
        let mut value = self.replace(place, IBig::ONE);
        change(&mut value);
        self.replace(place, value);
    }
}

impl Interpreter<'_> {
    pub(super) fn execute_on_integers(
        &mut self,
        op: Op,
        span: Span,
        host: &mut impl Host,
    ) -> Result<i64, Stop> {
        let constants = &self.program.integers;
        let integers = &mut self.integers;
        let words = op
            .places()
            .iter()
            .map(|&place| digit_bytes(integers.get(place)) as u64 / 8)
            .sum::<u64>();
        self.work += 4 + words / 4;
        match op {
            Op::Seek(distance) => integers.cursor += i64::from(distance),
            Op::Assign(place, value) => {
                integers.update(place, |old| old.clone_from(&constants[value]))
            }
            Op::Copy { to, from } => _ = integers.replace(to, integers.get(from).clone()),
            Op::Swap(a, b) => {
                let first = integers.replace(a, IBig::ZERO);
                let second = integers.replace(b, first);
                integers.replace(a, second);
            }
            Op::Add { to, from } => _ = integers.replace(to, integers.get(to) + integers.get(from)),
            Op::MulAdd { place, factor, addend } => {
                self.work += words * digit_bytes(&constants[factor]) as u64 / 32
                    + digit_bytes(&constants[addend]) as u64 / 32;
                integers.update(place, |value| {
                    *value = &*value * &constants[factor] + &constants[addend]
                });
            }
            Op::Clamp(place) => {
                integers.update(place, |value| *value = std::mem::take(value).max(IBig::ZERO))
            }
            Op::Saturate(place) => return Ok(saturate(integers.get(place))),
            Op::FailIfNegative(place, message) => {
                self.fail_if(
                    *self.integers.get(place) < IBig::ZERO,
                    Failure::Error,
                    message,
                    span,
                )?;
            }
            Op::WriteInt(place) => {
                self.work += 64 * words;
                host.write(integers.get(place).to_string().as_bytes())?;
            }
            Op::ReadLine(offset) => self.read_line(offset, host)?,
            Op::FastForward { cell_loop, counter } => {
                self.fast_forward(&self.program.cell_loops[cell_loop], counter)?
            }
            _ => unreachable!("{op:?} is not about integers"),
        }
        Ok(0)
    }

    fn read_line(&mut self, offset: i8, host: &mut impl Host) -> Result<(), Stop> {
        let start = self.integers.cursor + i64::from(offset);
        let mut length = 0;
        while let Some(byte) = host.read()?.filter(|&byte| byte != b'\n') {
            if byte != b'\r' || host.peek()? != Some(b'\n') {
                length += 1;
                self.integers.replace_cell(start + length, byte.into());
                self.check_footprint()?;
            }
        }
        self.integers.replace_cell(start, length.into());
        Ok(())
    }

    fn fast_forward(
        &mut self,
        CellLoop { cells, iteration }: &CellLoop,
        counter: IntVar,
    ) -> Result<(), Stop> {
        let mut values: Vec<IBig> =
            cells.iter().map(|&cell| self.integers.get(Place::Cell(cell)).clone()).collect();
        let mut count = self.integers.get(Place::Var(counter)).clone();
        // The matrices, one for each bit of the count, must fit in memory too.
        let entries = (count.bit_len() + 1) * cells.len().pow(2).max(1);
        let max_bits = self.memory_limit.saturating_mul(8) / entries;
        if entries > self.memory_limit / 16 {
            return Err(Stop::TooLarge);
        }
        iteration.advance(&mut values, &mut count, max_bits).map_err(|_| Stop::TooLarge)?;
        self.work += (entries * (cells.len() + 8)) as u64;
        cells
            .iter()
            .zip(values)
            .for_each(|(&cell, value)| _ = self.integers.replace(Place::Cell(cell), value));
        self.integers.replace(Place::Var(counter), count);
        Ok(())
    }
}

/// See [`Op::Saturate`].
pub fn saturate(value: &IBig) -> i64 {
    let extreme = if *value < IBig::ZERO { i64::MIN } else { i64::MAX };
    i64::try_from(value).unwrap_or(extreme).clamp(-(1 << 62), (1 << 62) - 1)
}
