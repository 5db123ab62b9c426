//! An integer of any size, in whichever base suits what it is used for.
//!
//! Converting between the bases takes more than linear time, and would be nearly all the work of a
//! program that prints large numbers. So a number that is read or printed becomes decimal and stays
//! so, and so does whatever is added to one. The rest are binary, which multiplies faster.

use super::decimal::Decimal;
use alloc::string::ToString;
use dashu_int::{IBig, ops::BitTest};

/// A binary number with more bits than this for each limb of a decimal one is about ten times as
/// long. It keeps its base when they are added, since the other costs far less to convert.
const DOMINANT_BITS: usize = 512;

#[derive(Clone)]
pub enum Bignum {
    Binary(IBig),
    Decimal(Decimal),
}

impl Bignum {
    pub fn is_negative(&self) -> bool {
        match self {
            Self::Binary(value) => *value < IBig::ZERO,
            Self::Decimal(value) => value.is_negative(),
        }
    }

    pub fn to_word(&self) -> Option<i64> {
        match self {
            Self::Binary(value) => value.try_into().ok(),
            Self::Decimal(value) => value.to_word(),
        }
    }

    pub fn to_binary(&self) -> IBig {
        let value = match self {
            Self::Binary(value) => return value.clone(),
            Self::Decimal(value) => value,
        };
        let digits = value.to_digits();
        let magnitude = str::from_utf8(&digits).ok().and_then(|digits| digits.parse::<IBig>().ok());
        let Some(magnitude) = magnitude else { unreachable!("those are digits") };
        if value.is_negative() { -magnitude } else { magnitude }
    }

    pub fn as_decimal(&mut self) -> &mut Decimal {
        if let Self::Binary(value) = self {
            let text = value.to_string();
            let digits = text.trim_start_matches('-').as_bytes();
            *self = Self::Decimal(Decimal::from_digits(*value < IBig::ZERO, digits));
        }
        let Self::Decimal(value) = self else { unreachable!("it has just been converted") };
        value
    }

    pub fn add_word(&mut self, word: i64) {
        match self {
            Self::Binary(value) => *value += word,
            Self::Decimal(value) => value.add_word(word),
        }
    }

    /// It may change `other`'s base.
    pub fn add(&mut self, other: &mut Self) {
        match (&mut *self, &*other) {
            (Self::Binary(value), Self::Binary(addend)) => *value += addend,
            (Self::Binary(value), Self::Decimal(addend)) if dominates(value, addend) => {
                *value += other.to_binary()
            }
            (Self::Decimal(value), Self::Binary(addend)) if dominates(addend, value) => {
                *self = Self::Binary(self.to_binary() + addend)
            }
            _ => {
                let addend = other.as_decimal();
                self.as_decimal().add_limbs(addend.is_negative(), addend.limbs());
            }
        }
    }

    pub fn scale(&mut self, factor: i64) {
        match self {
            Self::Decimal(value) => value.scale(factor),
            Self::Binary(_) if factor == 1 => {}
            Self::Binary(value) if factor == -1 => *value = -core::mem::take(value),
            Self::Binary(_) => self.multiply(&factor.into()),
        }
    }

    pub fn multiply(&mut self, factor: &IBig) {
        if let Self::Decimal(_) = self {
            *self = Self::Binary(self.to_binary());
        }
        let Self::Binary(value) = self else { unreachable!("it has just been converted") };
        match power_of_two(factor) {
            Some(exponent) => *value <<= exponent,
            None => *value *= factor,
        }
    }
}

fn dominates(binary: &IBig, decimal: &Decimal) -> bool {
    binary.bit_len() > DOMINANT_BITS * decimal.limbs().len()
}

fn power_of_two(value: &IBig) -> Option<usize> {
    value.trailing_zeros().filter(|&zeros| *value > IBig::ZERO && zeros + 1 == value.bit_len())
}
