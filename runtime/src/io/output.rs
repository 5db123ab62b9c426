//! Buffered standard output. Generated code appends single bytes itself.

pub use super::buffer::SPARE;

use super::buffer::{self, CAPACITY, Lock};
use super::exit;
use crate::globals::{BorrowFlag, GLOBALS};
use crate::{program, system};

/// How often output is sent on its way while the program computes. The promise is a quarter of a
/// second, which this keeps even with a tenth of a processor.
const FLUSH_INTERVAL_MICROS: u64 = 20_000;

static SPARE_BYTES: BorrowFlag = BorrowFlag::new();

/// At first nothing is held back: each write is flushed at once.
pub fn open() {
    GLOBALS.output_cursor.set(buffer::start());
    GLOBALS.output_limit.set(buffer::start());
}

/// Lets output gather in the buffer, unless a person is watching or there is no timer to be had.
pub fn start_flushing_in_time() {
    if !system::output_is_terminal() && system::start_ticks(FLUSH_INTERVAL_MICROS).is_ok() {
        GLOBALS.output_limit.set(buffer::start() + CAPACITY as u64);
    }
}

/// Lets `fill` store at the cursor, and keeps as many bytes as it returns.
///
/// Panics if the output is not open, or if `fill` appends too.
#[inline(always)]
pub fn append(fill: impl FnOnce(&mut [u8; SPARE]) -> usize) {
    let cursor = GLOBALS.output_cursor.get();
    assert!(cursor.wrapping_sub(buffer::start()) <= CAPACITY as u64);
    let borrow = SPARE_BYTES.borrow();
    // SAFETY: `SPARE` bytes of the buffer follow its capacity, and nothing else has borrowed them.
    let length = fill(unsafe { &mut *(cursor as *mut [u8; SPARE]) });
    drop(borrow);

    GLOBALS.output_cursor.release(cursor + length.min(SPARE) as u64);
    flush_if_due();
}

pub fn write(bytes: &[u8]) {
    for chunk in bytes.chunks(SPARE) {
        append(|spare| {
            spare[..chunk.len()].copy_from_slice(chunk);
            chunk.len()
        });
    }
}

/// Gives the bytes to the system at once, which saves copying many of them.
pub fn write_unbuffered(bytes: &[u8]) {
    let lock = buffer::lock();
    write_pending(&lock);
    lock.rewind();
    if let Err(error) = system::write_all(system::Stream::Output, bytes) {
        exit::write_failed(error);
    }
    unlock(lock);
}

pub fn write_byte(byte: u64) {
    append(|spare| {
        spare[0] = byte as u8;
        1
    });
}

/// # Safety
/// `text` is a text.
pub unsafe fn write_text(text: u64) {
    // SAFETY: `text` is a text.
    write(unsafe { program::text(text) });
}

/// Each copy takes all the copies before it as its source, so their number doubles.
pub fn repeat(length: u64, mut times: u64) -> u64 {
    let length = length as usize;
    if length == 0 {
        return 1;
    }
    if length > buffer::used().min(CAPACITY / 2) {
        return 0;
    }
    let _borrow = SPARE_BYTES.borrow();
    let mut at_hand = 1;
    while times > 0 {
        if buffer::used() + length > CAPACITY {
            flush_keeping(length);
            at_hand = 1;
        }
        let room = (CAPACITY - buffer::used()) / length;
        let copies = times.min(at_hand.min(room) as u64) as usize;
        let bytes = copies * length;
        let cursor = GLOBALS.output_cursor.get() as *mut u8;
        // SAFETY: `at_hand` copies precede the cursor, `room` fit after it, and those are borrowed.
        unsafe { cursor.copy_from_nonoverlapping(cursor.sub(bytes), bytes) };
        GLOBALS.output_cursor.release(cursor as u64 + bytes as u64);
        at_hand += copies;
        times -= copies as u64;
    }
    flush_if_due();
    1
}

#[inline(always)]
fn flush_if_due() {
    if GLOBALS.output_cursor.get() >= GLOBALS.output_limit.get() {
        flush();
    }
}

/// What has been written stays in the buffer until that is full, for [`repeat`].
#[inline(never)]
pub fn flush() {
    let lock = buffer::lock();
    write_pending(&lock);
    if buffer::used() >= CAPACITY {
        lock.rewind();
    }
    unlock(lock);
}

/// Empties the buffer of all but its last `length` bytes.
fn flush_keeping(length: usize) {
    let lock = buffer::lock();
    write_pending(&lock);
    lock.rewind_keeping(length);
    unlock(lock);
}

/// Called by the timer, while the program is anywhere at all.
pub fn flush_from_outside() {
    if let Some(lock) = buffer::try_lock() {
        write_pending(&lock);
        unlock(lock);
    }
}

fn write_pending(lock: &Lock) {
    if let Err(error) = lock.write_pending() {
        exit::write_failed(error);
    }
}

/// An interrupt that found the buffer locked has left it to the holder to end the program.
fn unlock(lock: Lock) {
    lock.release();
    exit::finish_if_interrupted();
}

/// Writes a text to stderr, after the output so far.
///
/// # Safety
/// `message` is a text.
pub unsafe fn note(message: u64) {
    flush();
    // SAFETY: `message` is a text.
    exit::report(&[b": note: ", unsafe { program::text(message) }]);
}
