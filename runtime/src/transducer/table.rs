//! Tables of wide steps, and the choice of how wide each transducer's should be.

use crate::deque::Direction;
use crate::memory::{self, GRANULE};
use crate::shared::abi::{MAX_BITS, MAX_EDGE_BITS, MAX_TRANSDUCERS, Word};

const WIDEST: u64 = 16;
const _: () = assert!(WIDEST + MAX_EDGE_BITS as u64 <= MAX_BITS as u64);

/// Address space for one table and for all of them. Only the pages in use take memory.
const NARROW_TABLE_BYTES: u64 = 128 << 20;
const WIDE_TABLE_BYTES: u64 = 40 << 20;
const ALL_TABLES_BYTES: u64 = 256 << 20;
/// Steps after which a wide table is likely to repay the cost of filling it.
const STEPS_BEFORE_WIDENING: u64 = 1 << 17;
/// A wide table with more steps than this misses the processor's caches.
const MOST_WIDE_STEPS: u64 = 1 << 14;

static CACHES: [Cache; MAX_TRANSDUCERS] = [const { Cache::new() }; _];
static MAPPED: Word = Word::zero();
static MEMORY_IS_SHORT: Word = Word::zero();

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Kind {
    /// Zero, so that a fresh mapping is an empty table.
    Unknown = 0,
    /// Reads a full window and stays in the machine.
    Regular,
    Irregular,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Step {
    pub bits: u64,
    pub target: u32,
    pub count: u8,
    pub reads: u8,
    pub kind: Kind,
}

impl Step {
    pub const SIZE: u64 = size_of::<Self>() as u64;
}

/// A row for each window and a column for each state. The row does not depend on the previous
/// step, so only one addition and one load lie between one state and the next.
#[derive(Clone, Copy)]
pub struct Table {
    start: u64,
    stride: u64,
    pub width: u64,
}

impl Table {
    /// Rows for windows narrower than `width` follow the full ones, marked by a leading 1.
    #[inline(always)]
    pub fn row<D: Direction>(&self, window: u64, seen: u64) -> u64 {
        match seen == self.width {
            true => D::lowest(window, self.width),
            false => 1 << self.width | 1 << seen | D::lowest(window, seen),
        }
    }

    #[inline(always)]
    fn slot(&self, row: u64, state: u64) -> *mut Step {
        (self.start + row * self.stride + state) as *mut Step
    }

    /// # Safety
    /// The table is still mapped, and has this row and state.
    #[inline(always)]
    pub unsafe fn step(&self, row: u64, state: u64) -> Step {
        // SAFETY: the caller vouches for it.
        unsafe { *self.slot(row, state) }
    }
}

/// One transducer's table. It starts with none, so that code which runs once costs no memory.
pub struct Cache {
    start: Word,
    stride: Word,
    width: Word,
    steps: Word,
    known: Word,
    /// The value of `steps` at which to think again about the width.
    review_at: Word,
}

impl Cache {
    const fn new() -> Self {
        // SAFETY: every field is an atomic integer, for which zero is a value.
        unsafe { core::mem::zeroed() }
    }

    pub fn of(transducer: u64) -> &'static Self {
        &CACHES[transducer as usize]
    }

    pub fn count(&self, steps: u64) {
        self.steps.set(self.steps.get() + steps);
    }

    /// The table to use until the next call of this or of anything that allocates.
    #[inline(always)]
    pub fn table(&self, states: u64) -> Option<Table> {
        if self.steps.get() >= self.review_at.get() {
            self.review(states);
        }
        let table =
            Table { start: self.start.get(), stride: self.stride.get(), width: self.width.get() };
        (table.width != 0).then_some(table)
    }

    /// # Safety
    /// As for [`Table::step`].
    pub unsafe fn remember(&self, table: Table, row: u64, state: u64, step: Step) {
        // SAFETY: the caller vouches for it.
        unsafe { *table.slot(row, state) = step };
        self.known.set(self.known.get() + 1);
        if self.is_crowded() {
            self.review_at.set(0);
        }
    }

    fn is_crowded(&self) -> bool {
        self.width.get() > 8 && self.known.get() > MOST_WIDE_STEPS
    }

    #[cold]
    fn review(&self, states: u64) {
        let (steps, width) = (self.steps.get(), self.width.get());
        let warm = 256 + 4 * states;
        // An odd number of cache lines spreads the rows over the cache's sets.
        self.stride.set(((states * Step::SIZE).div_ceil(64) | 1) * 64);
        self.review_at.set(u64::MAX);
        if steps < warm {
            self.review_at.set(warm);
        } else if width == 0 {
            self.replace_with(8, 4);
            self.review_at.set(steps + STEPS_BEFORE_WIDENING);
        } else if self.is_crowded() {
            self.replace_with(width - 4, 8);
        } else {
            self.replace_with(WIDEST, 12);
        }
    }

    /// Changes to the widest table in the range that there is memory for, if any.
    fn replace_with(&self, widest: u64, narrowest: u64) {
        for width in (narrowest..=widest).rev().step_by(4) {
            let size = self.size(width);
            let most = if width > 8 { WIDE_TABLE_BYTES } else { NARROW_TABLE_BYTES };
            let allowed = MEMORY_IS_SHORT.get() == 0
                && size <= most
                && MAPPED.get() + size <= ALL_TABLES_BYTES;
            if let Some(start) = allowed.then(|| memory::map(size as usize)).flatten() {
                self.release();
                MAPPED.set(MAPPED.get() + size);
                self.start.set(start as u64);
                self.width.set(width);
                return;
            }
        }
    }

    fn size(&self, width: u64) -> u64 {
        (self.stride.get() << (width + 1)).next_multiple_of(GRANULE as u64)
    }

    fn release(&self) {
        if self.width.get() != 0 {
            let size = self.size(self.width.get());
            // SAFETY: this cache mapped it, and `table` says how long it may be used.
            unsafe { memory::unmap(self.start.get() as *mut u8, size as usize) };
            MAPPED.set(MAPPED.get() - size);
            self.width.set(0);
            self.known.set(0);
        }
    }
}

/// Frees every table for good: the program needs the memory more.
pub fn drop_tables() {
    MEMORY_IS_SHORT.set(1);
    CACHES.iter().for_each(Cache::release);
}
