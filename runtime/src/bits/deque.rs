//! The bit deque: one bit per bit, in a region that it slides through and outgrows.

use crate::memory::Region;
use crate::shared::abi::{BACK, MAX_BITS, UNCHECKED_PUSHES};
use crate::{GLOBALS, exit, output, program};

/// Bytes beyond each limit: the unchecked pushes, and the whole words that they load and store.
const SLACK: u64 = UNCHECKED_PUSHES as u64 * MAX_BITS as u64 / 8 + 64;
/// The fewest free bytes that making room leaves inside the limits.
const LEAST_ROOM: u64 = 1 << 15;

static BITS: Region = Region::new();

pub fn len() -> u64 {
    GLOBALS.front.get() - GLOBALS.back.get()
}

pub fn has_room() -> bool {
    GLOBALS.back.get() >= GLOBALS.back_limit.get()
        && GLOBALS.front.get() <= GLOBALS.front_limit.get()
}

#[cold]
pub fn make_room() {
    let back = GLOBALS.back.get();
    let front = GLOBALS.front.get();
    let from = back / 8 - BITS.start();
    let used = front.div_ceil(8) - back / 8;
    // Free space in proportion to the contents pays for moving them.
    let least = used + 2 * SLACK + LEAST_ROOM;
    if BITS.size() < least + used / 4 {
        BITS.grow(least + used / 64, least + used / 2);
    }
    let free = BITS.size() - used - 2 * SLACK;
    let grows_at_front = front > GLOBALS.front_limit.get();
    let to = SLACK + if grows_at_front { free / 4 } else { free - free / 4 };
    let start = BITS.start();
    // SAFETY: both ranges are inside the region, whose contents keep their offsets as it grows.
    unsafe { core::ptr::copy((start + from) as *const u8, (start + to) as *mut u8, used as usize) };
    GLOBALS.back.set((start + to) * 8 + back % 8);
    GLOBALS.front.set(GLOBALS.back.get() + (front - back));
    GLOBALS.back_limit.set((start + SLACK) * 8);
    GLOBALS.front_limit.set((start + BITS.size() - SLACK) * 8);
}

/// A view of the deque in which bits are written at a `tail` that moves down, and read at a
/// `head` above it that moves down too. [`Mirrored`] negates addresses and reverses words, so
/// that one piece of code serves both directions.
pub trait Direction {
    /// The bit addresses of the tail and the head.
    fn ends() -> (u64, u64);
    fn set_ends(tail: u64, head: u64);
    /// The word whose lowest byte, in this view, holds the bit at `position`.
    fn word_at(position: u64) -> *mut u64;
    fn up(word: u64, distance: u64) -> u64;
    fn down(word: u64, distance: u64) -> u64;
    /// All but the lowest `dropped` bits of `word` as a number, in memory's order.
    fn highest(word: u64, dropped: u64) -> u64;
    /// Converts between words in this view and ordinary numbers.
    fn convert(word: u64) -> u64;

    /// At least 57 bits from `position` up.
    ///
    /// # Safety
    /// `position` is in the deque or its slack.
    #[inline(always)]
    unsafe fn load(position: u64) -> u64 {
        // SAFETY: the slack covers the whole word.
        Self::down(unsafe { Self::word_at(position).read_unaligned() }, position % 8)
    }

    /// Stores the bits from `tail` up.
    ///
    /// # Safety
    /// `tail` is in the deque or its slack.
    #[inline(always)]
    unsafe fn store(tail: u64, word: u64) {
        // SAFETY: the slack covers the whole word.
        unsafe { Self::word_at(tail).write_unaligned(Self::up(word, tail % 8)) }
    }

    /// Writes `count` bits, given as a word in this view, at the tail.
    ///
    /// # Safety
    /// The deque is open, and `count` is at most [`MAX_BITS`].
    #[inline(always)]
    unsafe fn push(word: u64, count: u64) {
        let (tail, head) = Self::ends();
        let moved = tail.wrapping_sub(count);
        // SAFETY: there is always room for one push, since each is followed by a check.
        unsafe { Self::store(moved, Self::up(Self::load(tail), count) | word) };
        Self::set_ends(moved, head);
        if !has_room() {
            make_room();
        }
    }
}

/// Reads at the front and writes at the back.
pub struct Forward;
/// Reads at the back and writes at the front.
pub struct Mirrored;

impl Direction for Forward {
    fn ends() -> (u64, u64) {
        (GLOBALS.back.get(), GLOBALS.front.get())
    }

    fn set_ends(tail: u64, head: u64) {
        GLOBALS.back.set(tail);
        GLOBALS.front.set(head);
    }

    fn word_at(position: u64) -> *mut u64 {
        (position / 8) as *mut u64
    }

    fn up(word: u64, distance: u64) -> u64 {
        word << distance
    }

    fn down(word: u64, distance: u64) -> u64 {
        word >> distance
    }

    fn highest(word: u64, dropped: u64) -> u64 {
        word >> dropped
    }

    fn convert(word: u64) -> u64 {
        word
    }
}

impl Direction for Mirrored {
    fn ends() -> (u64, u64) {
        (GLOBALS.front.get().wrapping_neg(), GLOBALS.back.get().wrapping_neg())
    }

    fn set_ends(tail: u64, head: u64) {
        GLOBALS.front.set(tail.wrapping_neg());
        GLOBALS.back.set(head.wrapping_neg());
    }

    fn word_at(position: u64) -> *mut u64 {
        (!position / 8 - 7) as *mut u64
    }

    fn up(word: u64, distance: u64) -> u64 {
        word >> distance
    }

    fn down(word: u64, distance: u64) -> u64 {
        word << distance
    }

    fn highest(word: u64, dropped: u64) -> u64 {
        word & u64::MAX >> dropped
    }

    fn convert(word: u64) -> u64 {
        word.reverse_bits()
    }
}

/// # Safety
/// The deque is open, and `bits` fits in `count`, which is from 1 to [`MAX_BITS`].
pub unsafe fn push(end: u64, bits: u64, count: u64) {
    // SAFETY: the caller vouches for it.
    unsafe {
        match end {
            BACK => Forward::push(bits, count),
            _ => Mirrored::push(bits << (64 - count), count),
        }
    }
}

/// # Safety
/// The deque is open, and `text` is a text.
pub unsafe fn push_text(text: u64, mut count: u64) {
    // SAFETY: the caller vouches for it.
    for &byte in unsafe { program::text(text) } {
        let taken = count.min(8);
        count -= taken;
        // SAFETY: as above.
        unsafe { Forward::push(u64::from(byte) >> (8 - taken), taken) };
    }
}

/// `count` is from 1 to [`MAX_BITS`].
fn pop(end: u64, count: u64) -> Option<u64> {
    if len() < count {
        return None;
    }
    let (back, front) = Forward::ends();
    let position = if end == BACK {
        GLOBALS.back.set(back + count);
        back
    } else {
        GLOBALS.front.set(front - count);
        front - count
    };
    // SAFETY: the deque held these bits.
    Some(unsafe { Forward::load(position) } & ((1 << count) - 1))
}

pub fn pop_or_halt(end: u64, count: u64) -> u64 {
    pop(end, count).unwrap_or_else(|| exit::halt())
}

pub fn pop_or_zero(end: u64, count: u64) -> u64 {
    pop(end, count).unwrap_or(0)
}

/// Writes the bits as digits, front first, with a space between them if `spaced`.
pub fn write(spaced: u64) {
    let (back, mut position) = Forward::ends();
    let width = 1 + spaced as usize;
    while position > back {
        output::append(|spare| {
            let count = (position - back).min((spare.len() / width) as u64) as usize;
            for digit in spare.chunks_exact_mut(width).take(count) {
                position -= 1;
                digit[width - 1] = b' ';
                // SAFETY: the position is in the deque.
                digit[0] = b'0' + (unsafe { Forward::load(position) } & 1) as u8;
            }
            count * width - usize::from(position == back) * (width - 1)
        });
    }
}
