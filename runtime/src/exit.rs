//! The ways a program ends, and its messages.

use crate::shared::abi::{STATUS_ERROR, STATUS_LIMIT};
use crate::{os, output, program};
use core::sync::atomic::{AtomicI32, Ordering::SeqCst};

/// How long an interrupted program waits for a stalled reader to take its output.
const GRACE_MICROS: u64 = 3_000_000;

/// The interrupt that is ending the program, or 0.
static INTERRUPT: AtomicI32 = AtomicI32::new(0);

pub fn halt() -> ! {
    output::close();
    os::exit(0)
}

/// # Safety
/// `message` is a text.
pub unsafe fn fail(status: u64, message: u64, position: u64) -> ! {
    // SAFETY: the caller vouches for it.
    fail_at(status as u8, unsafe { program::text(message) }, position)
}

/// # Safety
/// `message` is a text.
pub unsafe fn note(message: u64) {
    output::flush();
    // SAFETY: the caller vouches for it.
    report(&[b": note: ", unsafe { program::text(message) }]);
}

pub fn error_at(message: &str, position: u64) -> ! {
    fail_at(STATUS_ERROR, message.as_bytes(), position)
}

fn fail_at(status: u8, message: &[u8], position: u64) -> ! {
    output::close();
    if position == 0 {
        report(&[b": error: ", message]);
        os::exit(status);
    }
    let (mut line, mut column) = (itoa::Buffer::new(), itoa::Buffer::new());
    let (line, column) = (line.format((position >> 32) as u32), column.format(position as u32));
    report(&[b":", line.as_bytes(), b":", column.as_bytes(), b": error: ", message]);
    os::exit(status)
}

/// Does not flush: a read has just done so, and a write cannot.
pub fn io_failed(action: &str, error: os::Error) -> ! {
    let mut code = itoa::Buffer::new();
    let (cause, code) = (error.describe().as_bytes(), code.format(error.0).as_bytes());
    report(&[b": error: cannot ", action.as_bytes(), b": ", cause, b" (os error ", code, b")"]);
    os::exit(STATUS_ERROR)
}

pub fn limit_reached(message: &str) -> ! {
    fail_at(STATUS_LIMIT, message.as_bytes(), 0)
}

/// Called from a signal handler or another thread, with [`os::TIMER`] or the system's number for
/// a request to stop. If a flush is under way, it is left to end the program when it is done.
pub fn interrupt(cause: i32) {
    match INTERRUPT.compare_exchange(0, cause, SeqCst, SeqCst) {
        Ok(_) => {
            os::start_timer(GRACE_MICROS);
            finish_if_interrupted();
        }
        Err(first) if cause == os::TIMER => die_of(first),
        Err(_) => {}
    }
}

pub fn finish_if_interrupted() {
    let cause = INTERRUPT.load(SeqCst);
    if cause != 0 && output::try_close() {
        die_of(cause);
    }
}

fn die_of(cause: i32) -> ! {
    if cause == os::TIMER {
        report(&[b": error: the time limit was reached"]);
        os::exit(STATUS_LIMIT);
    }
    os::die_of(cause)
}

/// Writes one line to stderr, after the source's name.
fn report(parts: &[&[u8]]) {
    for part in [program::source_name()].iter().chain(parts).chain(&[&b"\n"[..]]) {
        // There is nowhere left to report a failure to.
        let _ = os::write_all(os::Stream::Error, part);
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    output::try_close();
    report(&[b": error: internal error in the esoc runtime"]);
    os::exit(STATUS_ERROR)
}
