//! Big integers whose *limbs*, the pieces that they are stored in, are 16 decimal digits each.
//!
//! ```text
//! -12 0000000000000034 5678901234567890    is    negative, [5678901234567890, 34, 12]
//! ```
//!
//! Reading, printing, adding and scaling by a word then all take linear time.

use super::groups::{GROUP, ZEROS, eight_digits, group_value};
use alloc::vec::Vec;
use core::cmp::Ordering;

pub const LIMB_DIGITS: usize = 16;
const BASE: u64 = GROUP * GROUP;

#[derive(Clone)]
pub struct Decimal {
    /// Never for zero.
    is_negative: bool,
    /// Lowest first. Each is below [`BASE`], and the last is not 0.
    limbs: Vec<u64>,
}

pub fn limb_digits(limb: u64) -> [u8; LIMB_DIGITS] {
    let high = eight_digits(limb / GROUP) | ZEROS;
    let low = eight_digits(limb % GROUP) | ZEROS;
    (u128::from(high) | u128::from(low) << 64).to_le_bytes()
}

/// Of at most [`LIMB_DIGITS`] digits.
fn limb_of(digits: &[u8]) -> u64 {
    let mut padded = [b'0'; LIMB_DIGITS];
    padded[LIMB_DIGITS - digits.len()..].copy_from_slice(digits);
    let both = u128::from_le_bytes(padded);
    group_value(both as u64 ^ ZEROS) * GROUP + group_value((both >> 64) as u64 ^ ZEROS)
}

fn without_leading_zeros(limbs: &[u64]) -> &[u64] {
    let length = limbs.iter().rposition(|&limb| limb != 0).map_or(0, |last| last + 1);
    &limbs[..length]
}

impl Decimal {
    pub fn from_digits(is_negative: bool, digits: &[u8]) -> Self {
        let limbs = digits.rchunks(LIMB_DIGITS).map(limb_of).collect();
        let mut value = Self { is_negative, limbs };
        value.normalise();
        value
    }

    /// With leading zeros, and at least one digit.
    pub fn to_digits(&self) -> Vec<u8> {
        let mut digits = Vec::from(*b"0");
        for &limb in self.limbs.iter().rev() {
            digits.extend(limb_digits(limb));
        }
        digits
    }

    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    pub fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    pub fn to_word(&self) -> Option<i64> {
        let magnitude = match self.limbs[..] {
            [] => 0,
            [low] => low,
            [low, high] => high.checked_mul(BASE)?.checked_add(low)?,
            _ => return None,
        };
        let magnitude = i128::from(magnitude);
        i64::try_from(if self.is_negative { -magnitude } else { magnitude }).ok()
    }

    fn normalise(&mut self) {
        self.limbs.truncate(without_leading_zeros(&self.limbs).len());
        self.is_negative &= !self.limbs.is_empty();
    }

    pub fn add_word(&mut self, word: i64) {
        let magnitude = word.unsigned_abs();
        self.add_limbs(word < 0, without_leading_zeros(&[magnitude % BASE, magnitude / BASE]));
    }

    /// Adds the number with this sign and these limbs, the last of which is not 0.
    pub fn add_limbs(&mut self, is_negative: bool, other: &[u64]) {
        let by_length = self.limbs.len().cmp(&other.len());
        if by_length == Ordering::Less {
            self.limbs.reserve_exact(other.len() + 1 - self.limbs.len());
            self.limbs.resize(other.len(), 0);
        }
        if is_negative == self.is_negative {
            self.add_magnitude(other);
        } else if by_length.then_with(|| self.limbs.iter().rev().cmp(other.iter().rev())).is_ge() {
            self.subtract_magnitude(other);
        } else {
            self.is_negative = is_negative;
            self.subtract_from_magnitude(other);
        }
        self.normalise();
    }

    /// `other` is no longer than this.
    fn add_magnitude(&mut self, other: &[u64]) {
        let (lower, higher) = self.limbs.split_at_mut(other.len());
        let mut carry = false;
        for (limb, &addend) in lower.iter_mut().zip(other) {
            (*limb, carry) = with_carry(*limb + addend + u64::from(carry));
        }
        for limb in higher {
            if !carry {
                break;
            }
            (*limb, carry) = with_carry(*limb + 1);
        }
        if carry {
            self.limbs.push(1);
        }
    }

    /// `other` is no greater than this.
    fn subtract_magnitude(&mut self, other: &[u64]) {
        let (lower, higher) = self.limbs.split_at_mut(other.len());
        let mut borrow = false;
        for (limb, &taken) in lower.iter_mut().zip(other) {
            (*limb, borrow) = with_borrow(*limb, taken + u64::from(borrow));
        }
        for limb in higher {
            if !borrow {
                break;
            }
            (*limb, borrow) = with_borrow(*limb, 1);
        }
    }

    /// `other` is greater than this, and as long.
    fn subtract_from_magnitude(&mut self, other: &[u64]) {
        let mut borrow = false;
        for (limb, &from) in self.limbs.iter_mut().zip(other) {
            (*limb, borrow) = with_borrow(from, *limb + u64::from(borrow));
        }
    }

    pub fn scale(&mut self, factor: i64) {
        self.is_negative ^= factor < 0;
        match factor.unsigned_abs() {
            1 => {}
            narrow if narrow <= u64::MAX / BASE => self.scale_narrowly(narrow),
            wide => self.scale_widely(wide),
        }
        self.normalise();
    }

    /// Each product fits in a word. It is divided before the carry is added, so that no division
    /// has to wait for the one before.
    fn scale_narrowly(&mut self, factor: u64) {
        let mut carry = 0;
        for limb in &mut self.limbs {
            let product = *limb * factor;
            let (sum, overflows) = with_carry(product % BASE + carry);
            *limb = sum;
            carry = product / BASE + u64::from(overflows);
        }
        self.limbs.push(carry);
    }

    fn scale_widely(&mut self, factor: u64) {
        // A word has up to 19 digits.
        self.limbs.extend([0, 0]);
        let mut carry = 0;
        for limb in &mut self.limbs {
            let product = u128::from(*limb) * u128::from(factor) + carry;
            carry = product / u128::from(BASE);
            *limb = (product - carry * u128::from(BASE)) as u64;
        }
    }
}

/// `sum` is below twice the base. Carries are as good as random, so this must not be a branch.
#[inline(always)]
fn with_carry(sum: u64) -> (u64, bool) {
    let carry = sum >= BASE;
    (core::hint::select_unpredictable(carry, sum.wrapping_sub(BASE), sum), carry)
}

#[inline(always)]
fn with_borrow(from: u64, taken: u64) -> (u64, bool) {
    let (difference, has_no_borrow) = with_carry(BASE + from - taken);
    (difference, !has_no_borrow)
}
