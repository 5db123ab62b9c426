//! The bytes that the program has printed and the system has not been given yet.
//!
//! ```text
//! start        WRITTEN       cursor        limit
//!   | given out   | pending     | free        | SPARE |
//! ```
//!
//! The program stores at the cursor and then moves it, without a lock. A signal handler, or on
//! Windows another thread, may write the pending bytes out at any moment. It leaves the cursor
//! alone, since the program may be holding a copy; only the program moves that back to the start.

use crate::globals::GLOBALS;
use crate::shared::abi::Global;
use crate::system;
use core::sync::atomic::{AtomicU32, Ordering};

pub const CAPACITY: usize = 1 << 16;
/// How many bytes can always be stored at the cursor.
pub const SPARE: usize = 1 << 12;

static mut BUFFER: [u8; CAPACITY + SPARE] = [0; _];
/// How many bytes from the start have been written out.
static WRITTEN: Global = Global::zero();
static IS_LOCKED: AtomicU32 = AtomicU32::new(0);

pub fn start() -> u64 {
    &raw mut BUFFER as u64
}

/// How many bytes precede the cursor, given out or not.
pub fn used() -> usize {
    GLOBALS.output_cursor.get().saturating_sub(start()) as usize
}

/// The right to write the buffer out. Whoever ends the program never gives it back.
#[must_use]
pub struct Lock(());

/// For code that may have interrupted the lock's holder, and so cannot wait for it.
pub fn try_lock() -> Option<Lock> {
    system::set_if_zero(&IS_LOCKED, 1).then_some(Lock(()))
}

/// For the program itself.
pub fn lock() -> Lock {
    loop {
        match try_lock() {
            Some(lock) => return lock,
            None => system::pause(),
        }
    }
}

impl Lock {
    pub fn write_pending(&self) -> Result<(), system::Error> {
        let from = start() + WRITTEN.get();
        let to = GLOBALS.output_cursor.acquire();
        // SAFETY: the bytes before the cursor do not change until `rewind`, which needs the lock.
        let bytes = unsafe { core::slice::from_raw_parts(from as *const u8, (to - from) as usize) };
        system::write_all(system::Stream::Output, bytes)?;
        WRITTEN.set(to - start());
        Ok(())
    }

    /// Starts the buffer again, dropping anything that is pending.
    pub fn rewind(&self) {
        GLOBALS.output_cursor.set(start());
        WRITTEN.set(0);
    }

    /// The same, but the last `length` bytes move to the start, and count as given out.
    pub fn rewind_keeping(&self, length: usize) {
        let from = used().checked_sub(length).expect("the buffer has them");
        let start = start() as *mut u8;
        // SAFETY: both ranges precede the cursor, where only the lock's holder looks.
        unsafe { start.copy_from(start.add(from), length) };
        GLOBALS.output_cursor.set(start as u64 + length as u64);
        WRITTEN.set(length as u64);
    }

    pub fn release(self) {
        IS_LOCKED.store(0, Ordering::SeqCst);
    }
}
