//! Many iterations of an affine loop at once.
//!
//! An iteration takes the cells from `x` to `A x + b`. Call that change `d`. The next iteration's
//! change is then `A d`, the one after that `A² d`, and so a *stride* of `m` iterations leads to
//!
//! ```text
//! x + S(m) d        where  S(m) = I + A + ... + A^(m-1)
//! ```
//!
//! With `G = A - I`, the stride can double or grow by one, so 10^30 is a hundred steps away:
//!
//! ```text
//! S(2m) = 2 S(m) + G S(m)²        S(m + 1) = I + S(m) + G S(m)
//! ```
//!
//! `S(m)` is kept as a polynomial in `G`, not as a matrix. A matrix is a root of its characteristic
//! polynomial (the Cayley-Hamilton theorem), so `n` cells need only `n` coefficients.
//! For plain running sums they are the binomial coefficients: `S(m) = m + (m choose 2) G + ...`.

use alloc::{vec, vec::Vec};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

/// One coefficient for each cell, then a constant term.
pub type AffineForm = Vec<IBig>;
/// The constant term comes first.
type Polynomial = Vec<IBig>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AffineLoop {
    /// Each cell's value after an iteration. `A` is triangular: either no cell depends on a later
    /// one, or none on an earlier one.
    pub updates: Vec<AffineForm>,
    /// `updates` holds for an iteration that starts with all of these non-negative. If there are
    /// any, no coefficient here or in `updates` is negative (constant terms may be).
    pub guards: Vec<AffineForm>,
}

/// A cell outgrew the caller's limit. The cells and the count are right for as far as it got.
pub struct TooLarge;

struct Stride {
    iterations: IBig,
    /// `S(iterations)`.
    sum: Polynomial,
}

impl AffineLoop {
    /// Runs iterations on `cells`, taking them from `count`, until one is left, a guard fails, or
    /// the guards allow only such short strides that the plain loop is quicker.
    pub fn advance(
        &self,
        cells: &mut [IBig],
        count: &mut IBig,
        max_bits: usize,
    ) -> Result<(), TooLarge> {
        // Each stride goes at least half of the way to whatever stops it.
        let most_strides = 4 * (count.bit_len() + 8);
        for _ in 0..most_strides {
            if *count <= IBig::ONE || !self.guards_hold(cells) {
                break;
            }
            if cells.iter().any(|cell| cell.bit_len() > max_bits) {
                return Err(TooLarge);
            }
            let difference = self.difference(cells);
            let stride = self.longest_stride(cells, &difference, &(&*count - 1), max_bits);
            for (cell, change) in cells.iter_mut().zip(self.apply(&stride.sum, &difference)) {
                *cell += change;
            }
            *count -= stride.iterations;
        }
        Ok(())
    }

    /// The change that the next iteration makes.
    fn difference(&self, cells: &[IBig]) -> Vec<IBig> {
        self.updates.iter().zip(cells).map(|(update, cell)| value(update, cells) - cell).collect()
    }

    /// Works up to `wanted` through its leading bits, for as long as the stride is safe.
    fn longest_stride(
        &self,
        cells: &[IBig],
        difference: &[IBig],
        wanted: &IBig,
        max_bits: usize,
    ) -> Stride {
        let modulus = self.characteristic_polynomial(difference);
        let wanted = wanted.unsigned_abs();
        let mut stride = Stride { iterations: IBig::ONE, sum: vec![IBig::ONE] };
        for bit in (0..wanted.bit_len() - 1).rev() {
            let mut longer = stride.doubled(&modulus);
            if wanted.bit(bit) {
                longer = longer.plus_one(&modulus);
            }
            let fits = longer.sum.iter().all(|coefficient| coefficient.bit_len() <= max_bits);
            if !fits || !self.guards_hold_throughout(cells, difference, &longer) {
                break;
            }
            stride = longer;
        }
        stride
    }

    /// That of `G`, which is triangular, so its roots are the diagonal. Cells that never change are
    /// left out: their powers could be huge, and would only ever multiply zero.
    fn characteristic_polynomial(&self, difference: &[IBig]) -> Polynomial {
        let size = difference.len();
        let mut changes: Vec<bool> = difference.iter().map(|change| !change.is_zero()).collect();
        for cell in (0..size).chain((0..size).rev()) {
            let follows = |other: usize| changes[other] && !self.updates[cell][other].is_zero();
            changes[cell] = changes[cell] || (0..size).any(follows);
        }
        let mut polynomial = vec![IBig::ONE];
        for cell in (0..size).filter(|&cell| changes[cell]) {
            polynomial = product(&polynomial, &[IBig::ONE - &self.updates[cell][cell], IBig::ONE]);
        }
        polynomial
    }

    /// A polynomial in `G` times a vector, by Horner's rule.
    fn apply(&self, polynomial: &[IBig], vector: &[IBig]) -> Vec<IBig> {
        let mut result = vec![IBig::ZERO; vector.len()];
        for coefficient in polynomial.iter().rev() {
            let mut next = Vec::with_capacity(vector.len());
            for (cell, update) in self.updates.iter().enumerate() {
                next.push(dot(update, &result) - &result[cell] + coefficient * &vector[cell]);
            }
            result = next;
        }
        result
    }

    fn guards_hold(&self, cells: &[IBig]) -> bool {
        self.guards.iter().all(|guard| value(guard, cells) >= IBig::ZERO)
    }

    /// No coefficient is negative, so no cell gets lower on the way than it would end up if only
    /// the falling cells had effect.
    fn guards_hold_throughout(&self, cells: &[IBig], difference: &[IBig], stride: &Stride) -> bool {
        if self.guards.is_empty() || difference.iter().all(|change| *change >= IBig::ZERO) {
            return true;
        }
        let falls: Vec<IBig> = difference.iter().map(|d| d.min(&IBig::ZERO).clone()).collect();
        let mut lowest = self.apply(&stride.sum, &falls);
        for (fall, cell) in lowest.iter_mut().zip(cells) {
            *fall += cell;
        }
        self.guards_hold(&lowest)
    }
}

impl Stride {
    fn doubled(&self, modulus: &[IBig]) -> Self {
        let mut sum = product(&self.sum, &self.sum);
        sum.insert(0, IBig::ZERO);
        for (new, old) in sum.iter_mut().zip(&self.sum) {
            *new += old << 1;
        }
        Self { iterations: &self.iterations << 1, sum: remainder(sum, modulus) }
    }

    fn plus_one(&self, modulus: &[IBig]) -> Self {
        let mut sum = product(&self.sum, &[IBig::ONE, IBig::ONE]);
        sum[0] += 1;
        Self { iterations: &self.iterations + 1, sum: remainder(sum, modulus) }
    }
}

fn dot(row: &[IBig], column: &[IBig]) -> IBig {
    let terms = row.iter().zip(column).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    terms.map(|(a, b)| a * b).sum()
}

fn value(form: &AffineForm, cells: &[IBig]) -> IBig {
    dot(form, cells) + &form[cells.len()]
}

fn product(left: &[IBig], right: &[IBig]) -> Polynomial {
    let mut result = vec![IBig::ZERO; (left.len() + right.len()).saturating_sub(1)];
    for (i, a) in left.iter().enumerate() {
        for (j, b) in right.iter().enumerate() {
            result[i + j] += a * b;
        }
    }
    result
}

/// Long division by a polynomial whose leading coefficient is 1.
fn remainder(mut polynomial: Polynomial, modulus: &[IBig]) -> Polynomial {
    let degree = modulus.len() - 1;
    while polynomial.len() > degree {
        let leading = polynomial.pop().expect("it is not empty");
        let start = polynomial.len() - degree;
        for (term, coefficient) in polynomial[start..].iter_mut().zip(modulus) {
            *term -= &leading * coefficient;
        }
    }
    polynomial
}
