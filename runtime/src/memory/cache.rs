//! One mapping for what only makes the program faster. It is taken back when the program needs the
//! memory for its own data.

use super::budget;
use crate::globals::{Borrow, BorrowFlag};
use crate::shared::abi::Global;
use crate::system;

/// A mapping of up to this size is an [allowance](budget::map_allowance).
pub const ALLOWANCE: usize = 512 << 10;

/// 0 if there is no mapping.
static START: Global = Global::zero();
static SIZE: Global = Global::zero();
static MAPPING: BorrowFlag = BorrowFlag::new();
static SHORTAGES: Global = Global::zero();

/// The mapping stays for as long as this does.
pub struct Lease {
    pub start: u64,
    pub size: u64,
    _borrow: Borrow,
}

/// Panics if there is a lease already.
#[inline(always)]
pub fn lease() -> Option<Lease> {
    (START.get() != 0).then(|| Lease {
        start: START.get(),
        size: SIZE.get(),
        _borrow: MAPPING.borrow(),
    })
}

/// Replaces the mapping by one of zeros, and returns whether there was room for it.
pub fn renew(size: usize) -> bool {
    release();
    let map = if size <= ALLOWANCE { budget::map_allowance } else { budget::map };
    if START.get() == 0
        && let Some(start) = map(size)
    {
        START.set(start as u64);
        SIZE.set(size as u64);
        return true;
    }
    false
}

fn release() {
    if START.get() != 0 && !MAPPING.is_borrowed() {
        let size = SIZE.get() as usize;
        let unmap = if size <= ALLOWANCE { system::unmap } else { budget::unmap };
        // SAFETY: `renew` mapped this, and only a lease, of which there is none, could refer to it.
        unsafe { unmap(START.get() as *mut u8, size) };
        START.set(0);
    }
}

/// How often the program has been short of memory.
pub fn shortages() -> u64 {
    SHORTAGES.get()
}

/// What `obtain` gives, if need be with the cache's memory. Failing that, the program ends.
pub fn insist<T>(mut obtain: impl FnMut() -> Option<T>) -> T {
    for _ in 0..2 {
        if let Some(obtained) = obtain() {
            return obtained;
        }
        SHORTAGES.set(SHORTAGES.get() + 1);
        release();
    }
    budget::exit_for_lack_of_memory()
}
