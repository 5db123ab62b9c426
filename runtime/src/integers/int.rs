//! Unbounded integers that are a machine word until they outgrow it. [`abi`](crate::shared::abi)
//! has a drawing of both forms.

use crate::program;
use crate::shared::abi::Global;
use alloc::{borrow::Cow, boxed::Box};
use core::mem::ManuallyDrop;
use dashu_int::{IBig, ops::BitTest};

const BIG: u64 = 1;
const SIGN: u64 = 1 << 63;

/// How many big ints there are.
static BIGNUMS: Global = Global::zero();

/// While this holds, ints can be overwritten without being dropped.
pub fn all_are_small() -> bool {
    BIGNUMS.get() == 0
}

#[inline(always)]
pub fn is_small(raw: u64) -> bool {
    raw & BIG == 0
}

/// The int of the ABI.
#[repr(transparent)]
pub struct Int(u64);

impl Int {
    pub const ZERO: Self = Self(0);

    /// `value` must fit in 63 bits.
    #[inline(always)]
    pub const fn small(value: i64) -> Self {
        Self((value << 1) as u64)
    }

    /// # Safety
    /// `raw` is an int that nothing else will drop.
    pub unsafe fn from_raw(raw: u64) -> Self {
        Self(raw)
    }

    /// # Safety
    /// `raw` is an int that outlives the result.
    pub unsafe fn borrow_raw(raw: u64) -> ManuallyDrop<Self> {
        ManuallyDrop::new(Self(raw))
    }

    /// # Safety
    /// `constant` is a constant.
    pub unsafe fn from_constant(constant: u64) -> Self {
        if is_small(constant) {
            return Self(constant);
        }
        // SAFETY: a constant that is not small is one more than a text.
        IBig::from_le_bytes(unsafe { program::text(constant - BIG) }).into()
    }

    pub fn into_raw(self) -> u64 {
        ManuallyDrop::new(self).0
    }

    #[inline(always)]
    pub fn as_small(&self) -> Option<i64> {
        is_small(self.0).then_some(self.0 as i64 >> 1)
    }

    pub fn is_negative(&self) -> bool {
        self.0 & SIGN != 0
    }

    pub fn is_positive(&self) -> bool {
        self.0 as i64 > 0
    }

    fn address(&self) -> *mut IBig {
        (self.0 & !(BIG | SIGN)) as *mut IBig
    }

    pub fn value(&self) -> Cow<'_, IBig> {
        match self.as_small() {
            Some(small) => Cow::Owned(small.into()),
            // SAFETY: a big int owns the box at its address.
            None => Cow::Borrowed(unsafe { &*self.address() }),
        }
    }

    /// Lets `change` work on the bignum where it is.
    #[inline(never)]
    fn update(&mut self, change: impl FnOnce(&mut IBig)) {
        if let Some(small) = self.as_small() {
            let mut value = small.into();
            change(&mut value);
            *self = value.into();
            return;
        }
        // SAFETY: a big int owns the box at its address.
        let value = unsafe { &mut *self.address() };
        change(value);
        match Self::try_small(value) {
            Some(small) => *self = small,
            None => self.0 = self.0 & !SIGN | sign_bit(value),
        }
    }

    fn try_small(value: &IBig) -> Option<Self> {
        i64::try_from(value).ok()?.checked_mul(2).map(|raw| Self(raw as u64))
    }

    /// Stores what `small` makes of both raw words, if they are small and it does not overflow.
    #[inline(always)]
    fn try_combine(&mut self, other: &Self, small: impl FnOnce(i64, i64) -> Option<i64>) -> bool {
        if is_small(self.0 | other.0)
            && let Some(result) = small(self.0 as i64, other.0 as i64)
        {
            self.0 = result as u64;
            return true;
        }
        false
    }

    #[inline(always)]
    pub fn add(&mut self, other: &Self) {
        if !self.try_combine(other, i64::checked_add) {
            self.update(|value| *value += &*other.value());
        }
    }

    #[inline(always)]
    pub fn subtract(&mut self, other: &Self) {
        if !self.try_combine(other, i64::checked_sub) {
            self.update(|value| *value -= &*other.value());
        }
    }

    fn mul_add(&mut self, factor: &Self, addend: &Self) {
        if self.try_combine(factor, |raw, factor| raw.checked_mul(factor >> 1)) {
            return self.add(addend);
        }
        let factor = factor.value();
        self.update(|value| {
            if *factor == IBig::NEG_ONE {
                *value = -core::mem::take(value);
            } else if let Some(exponent) = power_of_two(&factor) {
                *value <<= exponent;
            } else {
                *value *= &*factor;
            }
            *value += &*addend.value();
        });
    }
}

fn power_of_two(value: &IBig) -> Option<usize> {
    value.trailing_zeros().filter(|&zeros| *value > IBig::ZERO && zeros + 1 == value.bit_len())
}

fn sign_bit(value: &IBig) -> u64 {
    if *value < IBig::ZERO { SIGN } else { 0 }
}

impl From<IBig> for Int {
    fn from(value: IBig) -> Self {
        Self::try_small(&value).unwrap_or_else(|| {
            BIGNUMS.set(BIGNUMS.get() + 1);
            Self(sign_bit(&value) | Box::into_raw(Box::new(value)) as u64 | BIG)
        })
    }
}

impl Clone for Int {
    #[inline(always)]
    fn clone(&self) -> Self {
        #[cold]
        fn clone_big(int: &Int) -> Int {
            int.value().into_owned().into()
        }
        if is_small(self.0) { Self(self.0) } else { clone_big(self) }
    }
}

impl Drop for Int {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        fn drop_big(int: &mut Int) {
            BIGNUMS.set(BIGNUMS.get() - 1);
            // SAFETY: a big int owns the box at its address.
            drop(unsafe { Box::from_raw(int.address()) });
        }
        if !is_small(self.0) {
            drop_big(self);
        }
    }
}

/// # Safety
/// `old` is an int to consume and `constant` a constant.
pub unsafe fn assign(old: u64, constant: u64) -> u64 {
    // SAFETY: generated code gives `old` up, and the constant is in its data.
    let (_old, new) = unsafe { (Int::from_raw(old), Int::from_constant(constant)) };
    new.into_raw()
}

/// # Safety
/// `old` is an int to consume and `source` another to borrow.
pub unsafe fn copy(old: u64, source: u64) -> u64 {
    // SAFETY: generated code gives `old` up, and keeps `source` until this returns.
    let (_old, source) = unsafe { (Int::from_raw(old), Int::borrow_raw(source)) };
    Int::clone(&source).into_raw()
}

/// # Safety
/// `int` is an int to consume and `other` another to borrow.
pub unsafe fn add(int: u64, other: u64) -> u64 {
    // SAFETY: generated code gives `int` up, and keeps `other` until this returns.
    let (mut int, other) = unsafe { (Int::from_raw(int), Int::borrow_raw(other)) };
    int.add(&other);
    int.into_raw()
}

/// # Safety
/// `int` is an int to consume, and the others are constants.
pub unsafe fn mul_add(int: u64, factor: u64, addend: u64) -> u64 {
    // SAFETY: generated code gives `int` up, and the constants are in its data.
    let (mut int, factor, addend) =
        unsafe { (Int::from_raw(int), Int::from_constant(factor), Int::from_constant(addend)) };
    int.mul_add(&factor, &addend);
    int.into_raw()
}

/// # Safety
/// `int` is an int to consume.
pub unsafe fn clamp(int: u64) -> u64 {
    // SAFETY: generated code gives `int` up.
    let int = unsafe { Int::from_raw(int) };
    if int.is_negative() { Int::ZERO } else { int }.into_raw()
}
