//! All memory comes through here, so that it is counted against one limit.

use crate::shared::abi::Global;
use crate::{exit, os, transducer};

/// A multiple of every target's page size.
pub const GRANULE: usize = 1 << 16;

const LARGE_PAGES_FROM: usize = 16 << 20;

/// A program that needs no more than this does not ask the system how much there is.
const ALWAYS_AVAILABLE: u64 = 1 << 20;

static USED: Global = Global::zero();
/// What the system can provide, or 0 until it has been asked.
static AVAILABLE: Global = Global::zero();
/// 1 if it was the user's limit that last refused memory.
static HIT_STATED_LIMIT: Global = Global::zero();

/// It stops short of all that there is, because a system that overcommits would kill the process
/// rather than refuse it.
fn is_available(bytes: u64) -> bool {
    if bytes <= ALWAYS_AVAILABLE {
        return true;
    }
    if AVAILABLE.get() == 0 {
        AVAILABLE.set(ALWAYS_AVAILABLE.max(os::available_memory() / 8 * 7));
    }
    bytes <= AVAILABLE.get()
}

fn charged(growth: usize, obtain: impl FnOnce() -> Option<*mut u8>) -> Option<*mut u8> {
    let used = USED.get().saturating_add(growth as u64);
    let stated = crate::program::header().memory_limit;
    let is_over_limit = stated != 0 && used > stated;
    HIT_STATED_LIMIT.set(is_over_limit.into());
    if is_over_limit || !is_available(used) {
        return None;
    }
    let start = obtain()?;
    USED.set(used);
    Some(start)
}

/// Zeroed memory. `size` is a multiple of [`GRANULE`].
pub fn map(size: usize) -> Option<*mut u8> {
    charged(size, || os::map(size)).inspect(|&start| use_large_pages(start, size))
}

/// Smaller mappings keep small pages, so that a program which touches little stays small.
fn use_large_pages(start: *mut u8, size: usize) {
    if size >= LARGE_PAGES_FROM {
        os::prefer_large_pages(start, size);
    }
}

/// # Safety
/// `start` and `size` are those of one mapping, which is not used again.
pub unsafe fn unmap(start: *mut u8, size: usize) {
    // SAFETY: the caller vouches for it.
    unsafe { os::unmap(start, size) };
    USED.set(USED.get() - size as u64);
}

/// Gives up the caches before giving up altogether.
pub fn or_exit<T>(mut obtain: impl FnMut() -> Option<T>) -> T {
    let retry = |obtain: &mut dyn FnMut() -> Option<T>| {
        transducer::give_up_memory();
        obtain()
    };
    obtain().or_else(|| retry(&mut obtain)).unwrap_or_else(|| {
        exit::limit_reached(match HIT_STATED_LIMIT.get() {
            0 => "out of memory",
            _ => "the memory limit was reached",
        })
    })
}

/// One growing block of memory. It starts empty.
pub struct Region {
    start: Global,
    size: Global,
}

impl Region {
    pub const fn new() -> Self {
        Self { start: Global::zero(), size: Global::zero() }
    }

    pub fn start(&self) -> u64 {
        self.start.get()
    }

    pub fn size(&self) -> u64 {
        self.size.get()
    }

    /// Grows to `wanted` bytes, or as near as memory allows, but to at least `needed`. The
    /// contents are kept but may move; new bytes are zero.
    pub fn grow(&self, needed: u64, wanted: u64) {
        let start = self.start() as *mut u8;
        let old = self.size() as usize;
        let needed = (needed as usize).next_multiple_of(GRANULE).max(old);
        let wanted = (wanted as usize).max(needed);
        let resize = |size: usize| match old {
            0 => map(size),
            _ if size == old => Some(start),
            // SAFETY: this region owns the mapping, and its owner expects it to move.
            _ => charged(size - old, || match unsafe { os::remap(start, old, size) } {
                Ok(moved) => Some(moved),
                Err(os::RemapError::Refused) => None,
                Err(os::RemapError::Lost) => exit::limit_reached("out of memory"),
            }),
        };
        let (start, size) = or_exit(|| {
            let extras =
                [0, 1, 2, 4, 6, usize::BITS - 1].map(|halvings| (wanted - needed) >> halvings);
            let mut sizes =
                extras.into_iter().map(|extra| (needed + extra).next_multiple_of(GRANULE));
            sizes.find_map(|size| Some((resize(size)?, size)))
        });
        use_large_pages(start, size);
        self.start.set(start as u64);
        self.size.set(size as u64);
    }
}
