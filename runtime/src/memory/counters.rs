//! The words that a program for profiling counts in.
//!
//! They are a file's own pages, so whoever started the program can read them afterwards, however
//! it ended. They are not charged to the memory limit.

use crate::globals::GLOBALS;
use crate::io::exit;
use crate::shared::abi::{COUNTERS_FILE, Global};
use crate::system;
use core::ffi::CStr;

/// The file must have room for `count` of them.
pub fn open(count: u64) {
    // Linkers keep all C strings together, so a literal one would be in every program.
    let mut path = [0; COUNTERS_FILE.len() + 1];
    path[..COUNTERS_FILE.len()].copy_from_slice(COUNTERS_FILE.as_bytes());
    let path = CStr::from_bytes_until_nul(&path).unwrap_or_default();
    match system::map_file(path, count as usize * size_of::<Global>()) {
        Ok(start) => GLOBALS.counters.set(start as u64),
        Err(error) => exit::system_failed("open the counters", error),
    }
}

/// # Safety
/// The counters are open, and there is one with this number.
#[inline(always)]
pub unsafe fn at(number: u64) -> &'static Global {
    // SAFETY: the mapping has it, and is never given back.
    unsafe { &*(GLOBALS.counters.get() as *const Global).add(number as usize) }
}

/// # Safety
/// As for [`at`].
pub unsafe fn get(number: u64) -> u64 {
    // SAFETY: the counter exists.
    unsafe { at(number) }.get()
}

/// # Safety
/// As for [`at`].
pub unsafe fn set(number: u64, value: u64) {
    // SAFETY: the counter exists.
    unsafe { at(number) }.set(value)
}

/// # Safety
/// As for [`at`].
pub unsafe fn increment(number: u64) {
    // SAFETY: the counter exists.
    unsafe { set(number, get(number).wrapping_add(1)) }
}
