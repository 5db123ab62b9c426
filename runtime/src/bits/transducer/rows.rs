//! A row of steps for each state that is used, and the choice of how many bits wide it is.
//!
//! A wide row moves more bits in a step but takes longer to fill and more of the processor's
//! cache. So a row starts narrow, and is replaced when its state turns out to be busy and to see
//! few different windows. Rows are only a cache, and are given up when memory is short.

use super::BATCH;
use super::step::{Kind, WideTransition};
use crate::memory::{self, GRANULE};
use crate::shared::abi::Global;
use crate::{deque, program};
use core::cell::Cell;

const FIRST_WIDTH: u8 = 4;
pub const WIDEST: u8 = 16;
const WIDENING: u8 = 2;

/// Address space for the rows, in order of preference. Only the pages in use take memory.
const POOL_BYTES: [u64; 3] = [192 << 20, 16 << 20, 1 << 20];
/// Short programs never map anything, and a state that runs once never gets a row.
const STEPS_BEFORE_ROWS: u64 = 512;
const VISITS_BEFORE_ROW: u32 = 3;
/// A row is narrowed to the deque's length once that has been too short this often between samples.
const MISSES_BEFORE_NARROWING: u32 = 32;
/// A row is widened when its state has had this many samples, and one for each so many steps
/// that the wider row is likely to need.
const SAMPLES_BEFORE_WIDENING: u32 = 4;
const STEPS_FOR_A_SAMPLE: u32 = 16;
/// More steps than this in all miss the processor's caches.
const MOST_STEPS: u64 = 1 << 15;

struct Mapping {
    start: Global,
    size: Global,
}

/// A record for each state of every transducer.
static RECORDS: Mapping = Mapping { start: Global::zero(), size: Global::zero() };
static POOL: Mapping = Mapping { start: Global::zero(), size: Global::zero() };
static USED: Global = Global::zero();
static KNOWN_STEPS: Global = Global::zero();
static SINGLE_STEPS: Global = Global::zero();
/// Steps from rows until the next sample of where the machine is. Never 0 before a batch.
pub static UNTIL_SAMPLE: Global = Global::zero();
/// How many of `POOL_BYTES` have turned out to be more than the program can spare.
static GIVEN_UP: Global = Global::zero();

#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Row {
    /// Into the pool, or 0 for no row.
    pub offset: u32,
    /// 64 less the width.
    pub shift: u8,
}

impl Row {
    pub fn width(self) -> u8 {
        64 - self.shift
    }
}

/// All zeros at first. The counts are since the row was made.
struct Record {
    row: Cell<Row>,
    known: Cell<u32>,
    /// Or visits, until there is a row.
    samples: Cell<u32>,
    misses: Cell<u32>,
    /// The most bits that a known step reads.
    longest: Cell<u8>,
}

#[derive(Clone, Copy)]
pub struct Pool(u64);

impl Pool {
    /// Within the row, if `window` has no more bits than its width.
    #[inline(always)]
    pub fn slot(self, row: Row, window: u64) -> *mut WideTransition {
        ((self.0 + u64::from(row.offset)) as *mut WideTransition).wrapping_add(window as usize)
    }
}

/// One transducer's rows. They are valid until anything allocates.
#[derive(Clone, Copy)]
pub struct Rows {
    pub pool: Pool,
    records: &'static [Record],
}

/// Rows are started, or started again after the pool has filled up, by enough steps without them.
#[inline(always)]
pub fn count_single_step() {
    SINGLE_STEPS.set(SINGLE_STEPS.get() + 1);
    if SINGLE_STEPS.get() == STEPS_BEFORE_ROWS {
        start_afresh();
    }
}

/// New mappings are the cheapest way to clear sparse ones.
#[cold]
fn start_afresh() {
    let obtain = |mapping: &Mapping, size: u64| {
        mapping.size.set(size);
        memory::map(size as usize).map(|start| mapping.start.set(start as u64)).is_some()
    };
    release();
    let records = program::header().transducer_states * size_of::<Record>() as u64;
    let mut sizes = POOL_BYTES.into_iter().skip(GIVEN_UP.get() as usize).peekable();
    if sizes.peek().is_some() && obtain(&RECORDS, records.next_multiple_of(GRANULE as u64)) {
        sizes.any(|size| obtain(&POOL, size));
    }
    USED.set(size_of::<WideTransition>() as u64);
    KNOWN_STEPS.set(0);
    UNTIL_SAMPLE.set(BATCH);
}

fn release() {
    for mapping in [&POOL, &RECORDS].into_iter().filter(|mapping| mapping.start.get() != 0) {
        // SAFETY: this module mapped it, and `Rows` says how long it may be used.
        unsafe { memory::unmap(mapping.start.get() as *mut u8, mapping.size.get() as usize) };
        mapping.start.set(0);
    }
}

/// Frees the rows, because the program needs the memory more. They start again in less space.
pub fn give_up_memory() {
    GIVEN_UP.set(GIVEN_UP.get() + 1);
    SINGLE_STEPS.set(0);
    release();
}

impl Rows {
    /// # Safety
    /// These are a transducer's first state and number of states.
    #[inline(always)]
    pub unsafe fn of(first_state: u64, states: usize) -> Option<Self> {
        let first = (RECORDS.start.get() as *const Record).wrapping_add(first_state as usize);
        (POOL.start.get() != 0).then(|| {
            // SAFETY: if there is a pool there are records, for every state.
            let records = unsafe { core::slice::from_raw_parts(first, states) };
            Self { pool: Pool(POOL.start.get()), records }
        })
    }

    /// An exit has no row.
    #[inline(always)]
    pub fn find(&self, state: u32) -> Option<Row> {
        Some(self.records.get(state as usize)?.row.get()).filter(|row| row.offset != 0)
    }

    /// The state's row, if it has one or deserves one with this visit.
    #[inline(always)]
    pub fn earn(self, state: u32) -> Option<Row> {
        let record = &self.records[state as usize];
        let deserved = || {
            (increment(&record.samples) >= VISITS_BEFORE_ROW)
                .then(|| self.new_row(record, FIRST_WIDTH))?
        };
        self.find(state).or_else(deserved)
    }

    /// Empties the record's old row, so that steps which still lead there find nothing.
    #[cold]
    fn new_row(self, record: &Record, width: u8) -> Option<Row> {
        let old = record.row.get();
        let end = USED.get() + ((size_of::<WideTransition>() as u64) << width);
        if end > POOL.size.get() {
            if old.offset == 0 && SINGLE_STEPS.get() > POOL.size.get() {
                SINGLE_STEPS.set(0);
            }
            return None;
        }
        if old.offset != 0 {
            // SAFETY: that is the whole of the old row, and zeros are unknown steps.
            unsafe { self.pool.slot(old, 0).write_bytes(0, 1 << old.width()) };
        }
        record.row.set(Row { offset: USED.get() as u32, shift: 64 - width });
        USED.set(end);
        KNOWN_STEPS.set(KNOWN_STEPS.get() - u64::from(record.known.get()));
        [&record.known, &record.samples, &record.misses].into_iter().for_each(|count| count.set(0));
        record.longest.set(0);
        Some(record.row.get())
    }

    /// Keeps a step in the state's row. Nothing if there is no room for the row that it leads to.
    ///
    /// # Safety
    /// `window` is as wide as the state's row.
    pub unsafe fn remember(self, state: u32, window: u64, mut step: WideTransition) -> Option<()> {
        if matches!(step.kind, Kind::Plain | Kind::Call) {
            let first = || self.new_row(&self.records[step.state as usize], FIRST_WIDTH);
            step.lead_to(self.find(step.state).or_else(first)?);
        }
        let record = &self.records[state as usize];
        // SAFETY: the caller vouches for it.
        unsafe { self.pool.slot(record.row.get(), window).write(step) };
        record.longest.set(record.longest.get().max(step.reads));
        increment(&record.known);
        KNOWN_STEPS.set(KNOWN_STEPS.get() + 1);
        // A state that calls or returns before it reads does the same for every window.
        if step.reads == 0
            && matches!(step.kind, Kind::Call | Kind::Return)
            && record.row.get().width() > 1
        {
            self.new_row(record, 1);
        }
        Some(())
    }

    /// Notes that a step of this state wanted more bits than the deque has.
    #[cold]
    pub fn miss(self, state: u32) {
        let record = &self.records[state as usize];
        let width = record.row.get().width();
        if increment(&record.misses) == MISSES_BEFORE_NARROWING
            && (1..width.into()).contains(&deque::len())
        {
            self.new_row(record, deque::len() as u8);
        }
    }

    #[inline(always)]
    pub fn sample_if_due(self, state: u32) {
        if UNTIL_SAMPLE.get() == 0 {
            UNTIL_SAMPLE.set(BATCH);
            self.sample(&self.records[state as usize]);
        }
    }

    #[inline(never)]
    fn sample(self, record: &Record) {
        let width = record.row.get().width();
        let known = record.known.get();
        let samples = increment(&record.samples);
        let has_missed = record.misses.replace(0) > 0;
        if samples < SAMPLES_BEFORE_WIDENING
            || width == WIDEST
            || record.longest.get() < width
            || has_missed
        {
            return;
        }
        let wider = (width + WIDENING).min(WIDEST);
        // At worst, each further bit doubles the windows that the state sees.
        let steps = known << (wider - width);
        // The fuller the caches, the busier a state has to be for more of them.
        let price = steps * (1 + 8 * KNOWN_STEPS.get() / MOST_STEPS) as u32 / STEPS_FOR_A_SAMPLE;
        if KNOWN_STEPS.get() + u64::from(steps) <= MOST_STEPS
            && samples >= price
            && deque::len() >= 2 * u64::from(wider)
        {
            self.new_row(record, wider);
        }
    }
}

fn increment(count: &Cell<u32>) -> u32 {
    count.set(count.get().saturating_add(1));
    count.get()
}
