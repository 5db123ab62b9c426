//! Buffered standard input. Generated code takes single bytes itself.

use crate::{GLOBALS, exit, os, output};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

const CAPACITY: usize = 1 << 16;

static mut BUFFER: [u8; CAPACITY] = [0; _];
/// The end is final, even on a terminal.
static ENDED: AtomicBool = AtomicBool::new(false);

/// Shows `take` the unread bytes, which are empty only at the end of the input, and consumes as
/// many as it says. `take` must not read input in any other way.
#[inline(always)]
pub fn consume<T>(take: impl FnOnce(&[u8]) -> (usize, T)) -> T {
    if GLOBALS.input_cursor.get() == GLOBALS.input_end.get() {
        refill();
    }
    let cursor = GLOBALS.input_cursor.get();
    let length = (GLOBALS.input_end.get() - cursor) as usize;
    // SAFETY: after the first refill, both cursors are in the buffer.
    let (taken, result) = take(unsafe { core::slice::from_raw_parts(cursor as *const u8, length) });
    GLOBALS.input_cursor.set(cursor + taken.min(length) as u64);
    result
}

pub fn read_byte() -> u64 {
    consume(|bytes| (1, bytes.first().map_or(u64::MAX, |&byte| byte.into())))
}

#[cold]
fn refill() {
    if ENDED.load(Relaxed) {
        return;
    }
    output::flush();
    let buffer = &raw mut BUFFER;
    // SAFETY: `consume` lends the buffer out only after this returns.
    let length = os::read(unsafe { &mut *buffer })
        .unwrap_or_else(|error| exit::system_failed("read the input", error));
    ENDED.store(length == 0, Relaxed);
    GLOBALS.input_cursor.set(buffer as u64);
    GLOBALS.input_end.set(buffer as u64 + length as u64);
}
