//! Buffered standard output. Generated code appends single bytes itself.

use crate::{STATE, exit, os, program};
use core::sync::atomic::{AtomicBool, Ordering, compiler_fence};

const CAPACITY: usize = 1 << 16;
/// How many bytes can always be stored at the cursor.
pub const SPARE: usize = 1 << 12;

static mut BUFFER: [u8; CAPACITY + SPARE] = [0; _];
/// Held while the buffer is being written out, so that an interrupt does not write it twice.
static WRITING: AtomicBool = AtomicBool::new(false);

fn start() -> *mut u8 {
    (&raw mut BUFFER).cast()
}

pub fn open() {
    // A terminal shows each write at once.
    let capacity = if os::output_is_terminal() { 0 } else { CAPACITY };
    STATE.output_cursor.set(start() as u64);
    STATE.output_limit.set(start() as u64 + capacity as u64);
}

/// Lets `fill` store at the cursor, and keeps as many bytes as it returns.
/// `fill` must not write output in any other way.
#[inline(always)]
pub fn append(fill: impl FnOnce(&mut [u8; SPARE]) -> usize) {
    let cursor = STATE.output_cursor.get();
    // SAFETY: between writes the cursor is at most `CAPACITY` into the buffer.
    let length = fill(unsafe { &mut *(cursor as *mut [u8; SPARE]) });
    let cursor = cursor + length.min(SPARE) as u64;
    // An interrupt must not see the new cursor before the bytes.
    compiler_fence(Ordering::Release);
    STATE.output_cursor.set(cursor);
    if cursor >= STATE.output_limit.get() {
        flush();
    }
}

pub fn write(bytes: &[u8]) {
    for chunk in bytes.chunks(SPARE) {
        append(|spare| {
            spare[..chunk.len()].copy_from_slice(chunk);
            chunk.len()
        });
    }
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
    // SAFETY: the caller vouches for it.
    write(unsafe { program::text(text) });
}

pub fn write_repeated(bytes: u64, count: u64, mut times: u64) {
    let (bytes, count) = (bytes.to_le_bytes(), count as usize);
    while times > 0 {
        let copies = times.min(((SPARE - bytes.len()) / count) as u64) as usize;
        times -= copies as u64;
        append(|spare| {
            if count == 1 {
                spare[..copies].fill(bytes[0]);
            } else {
                (0..copies).for_each(|i| spare[i * count..][..8].copy_from_slice(&bytes));
            }
            copies * count
        });
    }
}

#[inline(never)]
pub fn flush() {
    close();
    STATE.output_cursor.set(start() as u64);
    WRITING.store(false, Ordering::SeqCst);
    exit::finish_if_interrupted();
}

/// Writes the buffer out for the last time.
pub fn close() {
    // It is only ever held by another thread that is ending the process.
    while !try_close() {
        core::hint::spin_loop();
    }
}

/// Like [`close`], but does nothing if the buffer is being written out already.
pub fn try_close() -> bool {
    if WRITING.swap(true, Ordering::SeqCst) {
        return false;
    }
    let length = STATE.output_cursor.get() as usize - start() as usize;
    // SAFETY: the bytes before the cursor are final until the cursor is reset.
    let bytes = unsafe { core::slice::from_raw_parts(start(), length) };
    match os::write_all(os::Stream::Output, bytes) {
        Ok(()) => true,
        Err(error) if error.is_closed_pipe() => os::exit(0),
        Err(error) => exit::io_failed("write the output", error),
    }
}
