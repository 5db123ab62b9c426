//! A tape of ints with a cursor. The cells from the floor up to the cursor also serve as a stack.
//!
//! Every function here but [`open`] needs the cells to be open. Since only generated code starts
//! a chain of calls into this module, and it opens them first, that is not repeated on each.

use crate::int::{self, Int};
use crate::memory::Region;
use crate::shared::abi::{CELL_REACH, Global};
use crate::{GLOBALS, decimal, input, output};

const CELL: u64 = size_of::<Int>() as u64;
const REACH: u64 = CELL_REACH as u64 * CELL;

static CELLS: Region = Region::new();
static BLANK: Global = Global::zero();

pub fn open(blank: u64) {
    BLANK.set(blank);
    CELLS.grow(4 * REACH, 0);
    // SAFETY: the region is new, so nothing in it needs dropping.
    unsafe { words(CELLS.start(), CELLS.size()) }.fill(blank);
    GLOBALS.cell.set(CELLS.start() + CELLS.size() / 2);
    GLOBALS.stack_floor.set(GLOBALS.cell.get() + CELL);
    set_bounds();
}

fn set_bounds() {
    GLOBALS.cell_low.set(CELLS.start() + REACH);
    GLOBALS.cell_high.set(CELLS.start() + CELLS.size() - REACH - CELL);
}

/// # Safety
/// The range is in the region, and nothing else refers to it while the result is in use.
unsafe fn words<'a>(start: u64, bytes: u64) -> &'a mut [u64] {
    // SAFETY: the caller vouches for it.
    unsafe { core::slice::from_raw_parts_mut(start as *mut u64, (bytes / CELL) as usize) }
}

#[inline(always)]
fn address(offset: i64) -> u64 {
    GLOBALS.cell.get().wrapping_add_signed(offset * CELL as i64)
}

/// Puts `new` in the cell at `offset` from the cursor, and returns what was there.
///
/// # Safety
/// `offset` is within [`CELL_REACH`].
#[inline(always)]
pub unsafe fn replace(offset: i64, new: Int) -> Int {
    // SAFETY: the cells in reach exist.
    unsafe { (address(offset) as *mut Int).replace(new) }
}

#[inline(always)]
pub fn seek(distance: u64) {
    reserve(distance as i64);
    GLOBALS.cell.set(address(distance as i64));
}

/// Makes the cells exist that would be in reach if the cursor moved by `distance`.
#[inline(always)]
fn reserve(distance: i64) {
    if !(GLOBALS.cell_low.get()..=GLOBALS.cell_high.get()).contains(&address(distance)) {
        make_room(distance);
    }
}

/// Moves the cells in use to the middle of a region that is big enough. Blank cells at either
/// end are not in use, so a stack that only drifts needs no more memory.
#[cold]
fn make_room(distance: i64) {
    let old_start = CELLS.start();
    let old_size = CELLS.size();
    let blank = BLANK.get();
    let index = |address: u64| (address - old_start) as i64 / CELL as i64;
    let cursor = index(GLOBALS.cell.get());
    let floor = index(GLOBALS.stack_floor.get());
    // SAFETY: no cell is borrowed across a call that may move them.
    let old = unsafe { words(old_start, old_size) };
    let first = old.iter().position(|&cell| cell != blank).map_or(cursor, |i| i as i64).min(floor);
    let end =
        old.iter().rposition(|&cell| cell != blank).map_or(cursor, |i| i as i64 + 1).max(floor);
    let low = first.min(cursor + distance.min(0) - i64::from(CELL_REACH));
    let high = end.max(cursor + distance.max(0) + i64::from(CELL_REACH) + 1);

    let span = (high - low) as u64 * CELL;
    if old_size < span + span / 2 {
        CELLS.grow(span + span / 32, 2 * span);
    }
    // SAFETY: as above.
    let new = unsafe { words(CELLS.start(), CELLS.size()) };
    let free = new.len() as i64 - (high - low);
    let shift = if distance < 0 { free - free / 4 } else { free / 4 } - low;
    new.copy_within(first as usize..end as usize, (first + shift) as usize);
    new[..(first + shift) as usize].fill(blank);
    new[(end + shift) as usize..].fill(blank);
    GLOBALS.cell.set(CELLS.start() + (cursor + shift) as u64 * CELL);
    GLOBALS.stack_floor.set(CELLS.start() + (floor + shift) as u64 * CELL);
    set_bounds();
}

/// # Safety
/// `offset` is within [`CELL_REACH`], and so is every cell between it and the floor.
#[inline(always)]
pub unsafe fn fill(offset: u64, position: u64) {
    while GLOBALS.stack_floor.get() > address(offset as i64) {
        let floor = GLOBALS.stack_floor.get() - CELL;
        // SAFETY: the caller vouches for it.
        unsafe { *(floor as *mut Int) = decimal::read(position) };
        GLOBALS.stack_floor.set(floor);
    }
}

#[inline(always)]
pub fn push(int: Int) {
    seek(1);
    // SAFETY: the cursor's own cell is in reach.
    unsafe { replace(0, int) };
}

/// Reads the input if the stack is empty; `position` is for the error if that fails.
#[inline(always)]
pub fn pop(position: u64) -> Int {
    if GLOBALS.stack_floor.get() > GLOBALS.cell.get() {
        return decimal::read(position);
    }
    // SAFETY: the cursor's own cell is in reach.
    let top = unsafe { replace(0, Int::ZERO) };
    seek(-1i64 as u64);
    top
}

pub fn write_stack() {
    for address in (GLOBALS.stack_floor.get()..=GLOBALS.cell.get()).step_by(CELL as usize) {
        // SAFETY: the region always holds the floor and the cursor.
        decimal::write_int(unsafe { &*(address as *const Int) });
        output::write(b"\n");
    }
}

/// Stores a line's length at `offset` from the cursor, and its bytes after that.
///
/// # Safety
/// `offset` is within [`CELL_REACH`].
pub unsafe fn read_line(offset: u64) {
    let offset = offset as i64;
    let mut length = 0;
    let mut append = |bytes: &[u8]| {
        store_bytes(offset + 1 + length, bytes);
        length += bytes.len() as i64;
    };
    // A CR at the end of the buffer waits until it is known whether an LF follows.
    let mut held_return = false;
    let mut step = |bytes: &[u8]| {
        let newline = memchr::memchr(b'\n', bytes);
        if held_return && newline != Some(0) {
            append(b"\r");
        }
        let line = &bytes[..newline.unwrap_or(bytes.len())];
        held_return = line.ends_with(b"\r");
        append(&line[..line.len() - usize::from(held_return)]);
        (line.len() + 1, newline.is_none() && !bytes.is_empty())
    };
    while input::consume(&mut step) {}
    // SAFETY: the caller vouches for it.
    unsafe { replace(offset, Int::small(length)) };
}

fn store_bytes(offset: i64, bytes: &[u8]) {
    reserve(offset + bytes.len() as i64);
    // SAFETY: these cells lie between ones in reach of the cursor and the one just reserved.
    let cells =
        unsafe { core::slice::from_raw_parts_mut(address(offset) as *mut Int, bytes.len()) };
    let pairs = cells.iter_mut().zip(bytes.iter().map(|&byte| Int::small(byte.into())));
    if int::all_are_small() {
        pairs.for_each(|(cell, byte)| core::mem::forget(core::mem::replace(cell, byte)));
    } else {
        pairs.for_each(|(cell, byte)| *cell = byte);
    }
}
