//! Many iterations of an affine loop at once.
//!
//! An iteration takes the cells from `x` to `A x + b`. Call that change `d`. The next iteration's
//! change is then `A d`, the one after that `A² d`, and so `m` iterations lead to
//!
//! ```text
//! x + S(m) d        where  S(m) = I + A + ... + A^(m-1)
//! ```
//!
//! Since `S(2m) = 2 S(m) + (A - I) S(m)²`, the number of iterations in a stride can double each
//! time, and a count of 10^30 takes about a hundred strides up and a hundred down.

use alloc::{vec, vec::Vec};
use dashu_int::{IBig, ops::BitTest};

/// One coefficient for each cell, then a constant term.
pub type AffineForm = Vec<IBig>;
type Matrix = Vec<Vec<IBig>>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineLoop {
    /// Each cell's value after an iteration.
    pub updates: Vec<AffineForm>,
    /// `updates` holds for an iteration that starts with all of these non-negative. If there are
    /// any, no coefficient here or in `updates` is negative (constant terms may be).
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
        // `sums[level]` is `S(2^level)`.
        let mut sums = vec![identity(cells.len())];
        let mut level = 0;
        // Enough to go up and down through the levels a few times for each cell.
        let most_tries = 8 * (count.bit_len() + 8) * (cells.len() + 1);
        for _ in 0..most_tries {
            if *count <= IBig::ONE || !self.guards_hold(cells) {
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
            if level > 0 && !self.guards_hold_throughout(cells, &difference, &sums[level]) {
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

    /// The change that the next iteration makes.
    fn difference(&self, cells: &[IBig]) -> Vec<IBig> {
        self.updates.iter().zip(cells).map(|(update, cell)| value(update, cells) - cell).collect()
    }

    /// `A - I`, without the columns of cells that never change: their powers could be huge,
    /// and would only ever multiply zero.
    fn growth(&self, difference: &[IBig]) -> Matrix {
        let size = difference.len();
        let mut changes: Vec<bool> = difference.iter().map(|d| !d.is_zero()).collect();
        let follows = |changes: &[bool], i: usize| {
            (0..size).any(|j| changes[j] && !self.updates[i][j].is_zero())
        };
        while let Some(i) = (0..size).find(|&i| !changes[i] && follows(&changes, i)) {
            changes[i] = true;
        }
        let entry = |i: usize, j: usize| match changes[j] {
            true => &self.updates[i][j] - u8::from(i == j),
            false => IBig::ZERO,
        };
        (0..size).map(|i| (0..size).map(|j| entry(i, j)).collect()).collect()
    }

    fn guards_hold(&self, cells: &[IBig]) -> bool {
        self.guards.iter().all(|guard| value(guard, cells) >= IBig::ZERO)
    }

    /// Whether the guards hold throughout a stride. No coefficient is negative, so no cell gets
    /// lower on the way than it would end up if only the falling cells had effect.
    fn guards_hold_throughout(&self, cells: &[IBig], difference: &[IBig], sum: &Matrix) -> bool {
        let falls: Vec<IBig> = difference.iter().map(|d| d.min(&IBig::ZERO).clone()).collect();
        let lowest: Vec<IBig> =
            cells.iter().zip(sum).map(|(cell, row)| cell + dot(row, &falls)).collect();
        self.guards_hold(&lowest)
    }
}

fn dot<'a>(row: &[IBig], column: impl IntoIterator<Item = &'a IBig>) -> IBig {
    let terms = row.iter().zip(column).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    terms.map(|(a, b)| a * b).sum()
}

fn value(form: &AffineForm, cells: &[IBig]) -> IBig {
    dot(form, cells) + &form[cells.len()]
}

fn identity(size: usize) -> Matrix {
    (0..size).map(|i| (0..size).map(|j| IBig::from(i == j)).collect()).collect()
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let entry = |row: &[IBig], j: usize| dot(row, right.iter().map(|other| &other[j]));
    left.iter().map(|row| (0..right.len()).map(|j| entry(row, j)).collect()).collect()
}

/// `S(2m)` from `S(m)` and `A - I`.
fn doubled(sum: &Matrix, growth: &Matrix) -> Matrix {
    let mut next = product(&product(growth, sum), sum);
    for (entry, old) in next.iter_mut().flatten().zip(sum.iter().flatten()) {
        *entry += old << 1;
    }
    next
}
