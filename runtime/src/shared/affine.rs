//! Many iterations of an affine loop at once.
//!
//! For `x' = A x + b`, with `d = x' - x`, the state after `m` iterations is `x + S(m) d`, where
//! `S(m) = I + A + ... + A^(m-1)`. Since `S(2m) = 2 S(m) + (A - I) S(m)^2`, strides can double.

use alloc::{vec, vec::Vec};
use dashu_int::{IBig, ops::BitTest};

/// One coefficient for each cell, then a constant term.
pub type AffineForm = Vec<IBig>;
type Matrix = Vec<Vec<IBig>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineLoop {
    /// Each cell's value after an iteration.
    pub rows: Vec<AffineForm>,
    /// `rows` holds for an iteration that starts with all of these non-negative. If there are
    /// any, no coefficient here or in `rows` is negative (constant terms may be).
    pub guards: Vec<AffineForm>,
}

/// The numbers outgrew the caller's limit.
pub struct TooLarge;

impl AffineLoop {
    /// Runs iterations on `cells`, taking them from `count`, until one is left, a guard fails, or
    /// the guards allow only such short strides that the plain loop is quicker.
    pub fn advance(
        &self,
        cells: &mut [IBig],
        count: &mut IBig,
        max_bits: usize,
    ) -> Result<(), TooLarge> {
        let growth = self.growth(&self.difference(cells));
        let mut sums = vec![identity(cells.len())];
        let mut level = 0;
        for _ in 0..8 * (count.bit_len() + 8) * (cells.len() + 1) {
            if *count <= IBig::ONE
                || self.guards.iter().any(|guard| value(guard, cells) < IBig::ZERO)
            {
                break;
            }
            let stride = IBig::ONE << level;
            if stride >= *count {
                level -= 1;
                continue;
            }
            if level == sums.len() {
                let next = doubled(&sums[level - 1], &growth);
                if next.iter().flatten().any(|entry| entry.bit_len() > max_bits) {
                    return Err(TooLarge);
                }
                sums.push(next);
            }
            let difference = self.difference(cells);
            if level > 0 && !self.guards_hold(cells, &difference, &sums[level]) {
                level -= 1;
                continue;
            }
            for (cell, row) in cells.iter_mut().zip(&sums[level]) {
                *cell += dot(row, &difference);
            }
            *count -= stride;
            level += 1;
        }
        Ok(())
    }

    fn difference(&self, cells: &[IBig]) -> Vec<IBig> {
        self.rows.iter().zip(cells).map(|(row, cell)| value(row, cells) - cell).collect()
    }

    /// `A - I`, without the columns of cells that never change: their powers could be huge,
    /// and would only ever multiply zero.
    fn growth(&self, difference: &[IBig]) -> Matrix {
        let size = difference.len();
        let mut changes: Vec<bool> = difference.iter().map(|d| !d.is_zero()).collect();
        let follows = |changes: &[bool], i: usize| {
            (0..size).any(|j| changes[j] && !self.rows[i][j].is_zero())
        };
        while let Some(i) = (0..size).find(|&i| !changes[i] && follows(&changes, i)) {
            changes[i] = true;
        }
        let entry = |i: usize, j: usize| match changes[j] {
            true => &self.rows[i][j] - u8::from(i == j),
            false => IBig::ZERO,
        };
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
    }

    /// Whether the guards hold throughout a stride even if only the falling cells have effect.
    fn guards_hold(&self, cells: &[IBig], difference: &[IBig], sum: &Matrix) -> bool {
        let falls: Vec<IBig> = difference.iter().map(|d| d.min(&IBig::ZERO).clone()).collect();
        let lowest: Vec<IBig> =
            cells.iter().zip(sum).map(|(cell, row)| cell + dot(row, &falls)).collect();
        self.guards.iter().all(|guard| value(guard, &lowest) >= IBig::ZERO)
    }
}

fn dot<'a>(row: &[IBig], column: impl IntoIterator<Item = &'a IBig>) -> IBig {
    let terms = row.iter().zip(column).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    terms.map(|(a, b)| a * b).sum()
}

fn value(row: &AffineForm, cells: &[IBig]) -> IBig {
    dot(row, cells) + &row[cells.len()]
}

fn identity(size: usize) -> Matrix {
    (0..size).map(|i| (0..size).map(|j| IBig::from(i == j)).collect()).collect()
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let entry = |row: &[IBig], j: usize| dot(row, right.iter().map(|other| &other[j]));
    left.iter().map(|row| (0..right.len()).map(|j| entry(row, j)).collect()).collect()
}

fn doubled(sum: &Matrix, growth: &Matrix) -> Matrix {
    let mut next = product(&product(growth, sum), sum);
    for (entry, old) in next.iter_mut().flatten().zip(sum.iter().flatten()) {
        *entry += old << 1;
    }
    next
}
