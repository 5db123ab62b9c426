//! Memoisation of wide transitions: a row for each state that is used, and the choice of its width.
//!
//! A wide row moves more bits at a time, but takes longer to fill and more of the processor's
//! cache. So a row starts narrow, and is replaced when its state turns out to be busy and to see
//! few different windows. Rows live in the [cache], so they are given up when memory is short:
//!
//! ```text
//! | a record for each state of every transducer | rows, in the order that they were made | free |
//! ```

use super::wide::{Kind, Row, WIDEST, WideTransition, uses_window};
use crate::bits::deque;
use crate::memory::GRANULE;
use crate::memory::cache::{self, Lease};
use crate::program;
use crate::shared::abi::{Global, TransducerHeader};
use core::cell::Cell;

/// How many wide transitions run between samples of where the transducer is. It is prime so that
/// the samples do not fall into step with the program.
pub const BATCH: u64 = 251;

/// Sixteen slots cost little even for a state that is never busy.
const FIRST_WIDTH: u8 = 4;
/// Two bits at a time keeps a window a whole number of the usual two-bit cells.
const WIDENING: u8 = 2;

/// Address space for the rows, in order of preference. Only the pages in use take memory.
const ROW_BYTES: [usize; 4] = [192 << 20, 14 << 20, 2 << 20, cache::ALLOWANCE - 2 * GRANULE];
/// Rows are widened only within this much, and each to a small part of what is left of it. A wide
/// row is sparse, so it could take a page of memory for each slot that it fills.
const WIDE_ROW_BYTES: u64 = 12 << 20;
const PARTS_OF_WHAT_IS_LEFT: u64 = 16;
/// Short programs never map anything, and a state that runs once never gets a row.
const SINGLES_BEFORE_ROWS: u64 = 512;
const VISITS_BEFORE_ROW: u32 = 3;
/// A row is narrowed to the deque's length once that has been too short this often between samples.
const MISSES_BEFORE_NARROWING: u32 = 32;
/// A row is widened when its state has had this many samples, and one for each so many slots that
/// the wider row is likely to fill.
const SAMPLES_BEFORE_WIDENING: u32 = 4;
const SLOTS_FOR_A_SAMPLE: u32 = 16;
/// More filled slots than this in all, 768 KB of them, miss the processor's caches.
const MOST_FILLED: u64 = 1 << 15;

/// The offset in the cache of the next row.
static NEXT_OFFSET: Global = Global::zero();
static FILLED: Global = Global::zero();
/// Single transitions since the rows were last started or lost.
static SINGLES: Global = Global::zero();
static SHORTAGES_SEEN: Global = Global::zero();
/// Wide transitions until the next sample. It is from 1 to [`BATCH`] when a batch starts.
pub static UNTIL_SAMPLE: Global = Global::zero();

/// All zeros at first. The counts are since the row was made.
struct Record {
    row: Cell<Row>,
    filled: Cell<u32>,
    /// Or visits, until there is a row.
    samples: Cell<u32>,
    misses: Cell<u32>,
    /// The most bits that a filled slot reads.
    longest: Cell<u8>,
}

/// Rows are started, or started again once they are lost or full, by enough work without them.
#[inline(always)]
pub fn count_single_transition() {
    if SHORTAGES_SEEN.get() != cache::shortages() {
        SHORTAGES_SEEN.set(cache::shortages());
        SINGLES.set(0);
    }
    SINGLES.set(SINGLES.get() + 1);
    if SINGLES.get() == SINGLES_BEFORE_ROWS {
        start_afresh();
    }
}

/// A new mapping is the cheapest way to clear a sparse one. Each shortage makes it a size smaller.
#[cold]
fn start_afresh() {
    let records = program::header().transducer_states as usize * size_of::<Record>();
    let records = records.next_multiple_of(GRANULE);
    let first = (cache::shortages() as usize).min(ROW_BYTES.len() - 1);
    let mut sizes = ROW_BYTES.into_iter().skip(first);
    if sizes.any(|rows| cache::renew(records + rows)) {
        NEXT_OFFSET.set(records as u64);
        FILLED.set(0);
        UNTIL_SAMPLE.set(BATCH);
    }
}

/// One transducer's rows. The cache is not taken back while this exists.
pub struct Rows {
    lease: Lease,
    /// Inside the lease.
    records: *const [Record],
}

/// A copy of the cache's address, for the inner loop to keep in a register.
#[derive(Clone, Copy)]
pub struct Slots(u64);

impl Slots {
    /// The slot is within the row, if `window` has no more bits than its width.
    #[inline(always)]
    pub fn at(self, row: Row, window: u64) -> *mut WideTransition {
        ((self.0 + u64::from(row.offset)) as *mut WideTransition).wrapping_add(window as usize)
    }
}

impl Rows {
    /// # Safety
    /// The header is that of one of the program's transducers.
    #[inline(always)]
    pub unsafe fn of(header: &TransducerHeader) -> Option<Self> {
        let lease = cache::lease()?;
        let first = (lease.start as *const Record).wrapping_add(header.first_state as usize);
        let records = core::ptr::slice_from_raw_parts(first, header.states as usize);
        Some(Self { lease, records })
    }

    #[inline(always)]
    fn records(&self) -> &[Record] {
        // SAFETY: the cache starts with a record for every state, and the lease keeps it mapped.
        unsafe { &*self.records }
    }

    #[inline(always)]
    pub fn slots(&self) -> Slots {
        Slots(self.lease.start)
    }

    /// An exit has no row.
    #[inline(always)]
    pub fn find(&self, state: u32) -> Option<Row> {
        let row = self.records().get(state as usize)?.row.get();
        (row.offset != 0).then_some(row)
    }

    /// The state's row, if it has one or deserves one with this visit.
    #[inline(always)]
    pub fn visit(&self, state: u32) -> Option<Row> {
        if let Some(row) = self.find(state) {
            return Some(row);
        }
        let visits = increment(&self.records()[state as usize].samples);
        if visits >= VISITS_BEFORE_ROW { self.new_row(state, FIRST_WIDTH) } else { None }
    }

    /// Empties the state's old row, so that transitions which still lead there find nothing.
    #[cold]
    fn new_row(&self, state: u32, width: u8) -> Option<Row> {
        let record = &self.records()[state as usize];
        let old = record.row.get();
        let end = NEXT_OFFSET.get() + row_bytes(width);
        if end > self.lease.size {
            // A state that is left without a row has by now cost more than starting again would.
            if old.offset == 0 && SINGLES.get() > self.lease.size {
                SINGLES.set(0);
            }
            return None;
        }
        if old.offset != 0 {
            // SAFETY: that is the whole of the old row, and zeros are unknown transitions.
            unsafe { self.slots().at(old, 0).write_bytes(0, 1 << old.width()) };
        }
        record.row.set(Row { offset: NEXT_OFFSET.get() as u32, shift: 64 - width });
        NEXT_OFFSET.set(end);
        FILLED.set(FILLED.get() - u64::from(record.filled.get()));
        record.filled.set(0);
        record.samples.set(0);
        record.misses.set(0);
        record.longest.set(0);
        Some(record.row.get())
    }

    /// Fills a slot of the state's row. Nothing if there is no room for the row that it leads to.
    ///
    /// # Safety
    /// The state has a row, and `window` has no more bits than its width.
    pub unsafe fn remember(&self, state: u32, window: u64, mut wide: WideTransition) -> Option<()> {
        if matches!(wide.kind, Kind::Plain | Kind::Call) {
            wide.lead_to(self.find(wide.next).or_else(|| self.new_row(wide.next, FIRST_WIDTH))?);
        }
        let record = &self.records()[state as usize];
        let row = record.row.get();
        // SAFETY: the slot is within the row.
        unsafe { self.slots().at(row, window).write(wide) };
        record.longest.set(record.longest.get().max(wide.reads));
        increment(&record.filled);
        FILLED.set(FILLED.get() + 1);

        // A state that calls or returns before it reads does the same for every window.
        if wide.reads == 0 && matches!(wide.kind, Kind::Call | Kind::Return) && row.width() > 1 {
            self.new_row(state, 1);
        }
        Some(())
    }

    /// Notes that a transition of this state wanted more bits than the deque has.
    #[cold]
    pub fn miss(&self, state: u32) {
        let record = &self.records()[state as usize];
        let is_narrower = (1..record.row.get().width().into()).contains(&deque::len());
        if increment(&record.misses) == MISSES_BEFORE_NARROWING && is_narrower {
            self.new_row(state, deque::len() as u8);
        }
    }

    #[inline(always)]
    pub fn sample_if_due(&self, state: u32) {
        if UNTIL_SAMPLE.get() == 0 {
            UNTIL_SAMPLE.set(BATCH);
            self.sample(state);
        }
    }

    #[inline(never)]
    fn sample(&self, state: u32) {
        let record = &self.records()[state as usize];
        let width = record.row.get().width();
        let samples = increment(&record.samples);
        let has_missed = record.misses.replace(0) > 0;
        let would_use_more = uses_window(record.longest.get(), width);
        if samples < SAMPLES_BEFORE_WIDENING || width == WIDEST || !would_use_more || has_missed {
            return;
        }
        let wider = (width + WIDENING).min(WIDEST);
        // At worst, each further bit doubles the windows that the state sees.
        let likely_filled = record.filled.get() << (wider - width);
        // The fuller the caches, the busier a state has to be for more of them.
        let crowding = 1 + (8 * FILLED.get() / MOST_FILLED) as u32;
        let is_busy_enough = samples >= likely_filled * crowding / SLOTS_FOR_A_SAMPLE;
        let fits_caches = FILLED.get() + u64::from(likely_filled) <= MOST_FILLED;
        let room = WIDE_ROW_BYTES.min(self.lease.size).saturating_sub(NEXT_OFFSET.get());
        let fits_memory = row_bytes(wider) <= room / PARTS_OF_WHAT_IS_LEFT;
        if is_busy_enough && fits_caches && fits_memory && deque::len() >= 2 * u64::from(wider) {
            self.new_row(state, wider);
        }
    }
}

fn row_bytes(width: u8) -> u64 {
    (size_of::<WideTransition>() as u64) << width
}

fn increment(count: &Cell<u32>) -> u32 {
    count.set(count.get().saturating_add(1));
    count.get()
}
