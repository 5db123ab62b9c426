//! Runs transducers over the deque, many bits at a time.
//!
//! The executable holds only the one-bit transitions. What a state does with a window of several
//! bits is worked out when it is first needed, and memoised in a [row](rows), since most states
//! only ever see a few of the possible windows. For a state that inverts bits:
//!
//! ```text
//! table, from the compiler        row, 2 bits wide
//! s0:  0 -> write 1, s0           00 -> read 2, write 11, s0's row
//!      1 -> write 0, s0           01 -> unknown so far
//!                                 10 -> read 2, write 01, s0's row
//!                                 11 -> unknown so far
//! ```

mod queue;
mod rows;
mod wide;

use super::deque;
use super::direction::{Direction, Forward, Mirrored};
use crate::memory::frames;
use crate::program;
use crate::shared::abi::{EncodedTransition, FRONT, TransducerHeader, UNCHECKED_PUSHES};
use core::ptr::null_mut;
use queue::Queue;
use rows::{BATCH, Rows};
use wide::{Kind, Row, WIDEST, WideTransition};

// A batch, and a single transition after it.
const _: () = assert!(BATCH < UNCHECKED_PUSHES as u64, "this breaks the push-slack invariant");

/// With this many bits, the next window is in the deque before a transition is applied. Fetching
/// it then keeps that load out of the chain from one lookup to the next.
const LOOKAHEAD: u64 = 2 * WIDEST as u64;

/// # Safety
/// The deque is open, `offset` is that of a transducer, and `state` is one of its states.
pub unsafe fn run(offset: u64, state: u64) -> u64 {
    // SAFETY: a transducer is a header and then its table.
    let (header, table) = unsafe {
        let header: &TransducerHeader = program::item(offset);
        (header, program::slice(offset + size_of_val(header) as u64, header.states as usize))
    };
    let mut transduction = Transduction { header, table, state: state as u32, depth: 0 };
    // SAFETY: the deque is open.
    unsafe {
        match header.reads_from {
            FRONT => transduction.run::<Forward>(),
            _ => transduction.run::<Mirrored>(),
        }
    }
    u64::from(transduction.state) - header.states
}

/// A transducer in the middle of a run.
struct Transduction {
    header: &'static TransducerHeader,
    table: &'static [[EncodedTransition; 3]],
    /// An exit, once it is past the last state.
    state: u32,
    /// How many of the newest frames are this run's own. They hold states, not sites.
    depth: u64,
}

enum BatchEnd {
    Finished,
    /// The slot is not filled. The one before is given, or null, as it may have led to an old row.
    Unknown(*mut WideTransition),
    /// The transition reads more than the deque has.
    TooShort,
}

impl Transduction {
    /// # Safety
    /// The deque is open.
    #[inline(always)]
    unsafe fn run<D: Direction>(&mut self) {
        loop {
            if !deque::has_room() {
                deque::make_room();
            }
            if self.state as usize >= self.table.len() {
                return;
            }
            if self.header.has_calls != 0 && !frames::has_room() {
                frames::make_room();
            }
            // SAFETY: there has just been found to be room.
            unsafe {
                if self.use_rows::<D>().is_none() {
                    self.take_single_transition::<D>();
                }
            }
        }
    }

    /// Nothing if the rows cannot give the next transition.
    ///
    /// # Safety
    /// There is slack for [`BATCH`] pushes of bits, and of frames if the transducer has calls.
    #[inline(always)]
    unsafe fn use_rows<D: Direction>(&mut self) -> Option<()> {
        // SAFETY: the header is that of the transducer that is running.
        let rows = unsafe { Rows::of(self.header) }?;
        rows.sample_if_due(self.state);
        let row = rows.visit(self.state)?;
        // SAFETY: there is slack for a batch, and the row is the state's.
        match unsafe { self.batch::<D>(&rows, row) } {
            BatchEnd::Finished => Some(()),
            // SAFETY: the batch has just taken that slot from these rows.
            BatchEnd::Unknown(previous) => unsafe { self.fill_slot::<D>(&rows, previous) },
            BatchEnd::TooShort => {
                rows.miss(self.state);
                None
            }
        }
    }

    /// The inner loop. It calls nothing, so that all of its state can stay in registers.
    ///
    /// # Safety
    /// As for [`Self::use_rows`], and `row` is the state's.
    #[inline(never)]
    unsafe fn batch<D: Direction>(&mut self, rows: &Rows, mut row: Row) -> BatchEnd {
        // SAFETY: a window is as wide as its row; a transition is applied only if the deque has
        // its bits; and `left` counts down from at most `BATCH`.
        unsafe {
            let slots = rows.slots();
            let mut queue = Queue::<D>::load();
            let mut upcoming = queue.after_reading(0);
            let mut left = rows::UNTIL_SAMPLE.get();
            let mut previous: *mut WideTransition = null_mut();
            let end = 'batch: loop {
                let mut slot = slots.at(row, D::highest(upcoming, row.shift.into()));
                // With its sizes known, the next window need not wait for this lookup.
                while (*slot).kind == Kind::Widest && queue.len() >= LOOKAHEAD {
                    upcoming = queue.after_reading(WIDEST);
                    queue.apply(WIDEST, &*slot);
                    row.offset = (*slot).next_row().offset;
                    previous = slot;
                    left -= 1;
                    if left == 0 {
                        break 'batch BatchEnd::Finished;
                    }
                    slot = slots.at(row, D::highest(upcoming, (64 - WIDEST).into()));
                }

                let wide = &*slot;
                if wide.kind == Kind::Unknown {
                    break BatchEnd::Unknown(previous);
                } else if queue.len() >= LOOKAHEAD {
                    upcoming = queue.after_reading(wide.reads);
                    queue.apply(wide.reads, wide);
                } else if queue.len() >= wide.reads.into() {
                    queue.apply(wide.reads, wide);
                    upcoming = queue.after_reading(0);
                } else {
                    break BatchEnd::TooShort;
                }
                row = wide.next_row();
                previous = slot;
                left -= 1;

                if !matches!(wide.kind, Kind::Plain | Kind::Widest) {
                    self.state = self.move_frames(wide);
                    // Where a return leads depends on the frame, so its slot has no row for it.
                    if wide.kind != Kind::Call {
                        previous = null_mut();
                        let Some(next) = rows.find(self.state) else { break BatchEnd::Finished };
                        row = next;
                    }
                }
                if left == 0 {
                    break BatchEnd::Finished;
                }
            };
            if let Some(previous) = previous.as_ref() {
                self.state = previous.next;
            }
            rows::UNTIL_SAMPLE.set(left);
            queue.store();
            end
        }
    }

    /// Works the next transition out if the state's row lacks it, and points the `previous` slot at
    /// that row. Nothing if memory is short.
    ///
    /// # Safety
    /// The deque is open, and `previous` is null or a slot of `rows`.
    #[cold]
    unsafe fn fill_slot<D: Direction>(
        &self,
        rows: &Rows,
        previous: *mut WideTransition,
    ) -> Option<()> {
        let row = rows.find(self.state)?;
        // SAFETY: the lease keeps both slots mapped, and the window is as wide as the row.
        unsafe {
            if let Some(previous) = previous.as_mut() {
                previous.lead_to(row);
            }
            let upcoming = Queue::<D>::load().after_reading(0);
            let window = D::highest(upcoming, row.shift.into());
            if (*rows.slots().at(row, window)).kind != Kind::Unknown {
                return Some(());
            }
            let mut wide =
                WideTransition::work_out(self.table, self.state, D::convert(upcoming), row.width());
            wide.bits = D::convert(wide.bits);
            rows.remember(self.state, window, wide)
        }
    }

    /// # Safety
    /// There is slack for one push of bits, and one of a frame if the transducer has calls.
    #[inline(never)]
    unsafe fn take_single_transition<D: Direction>(&mut self) {
        const EMPTY: u64 = 2;
        // SAFETY: the transition for an empty deque reads nothing, and any other at most one bit.
        unsafe {
            let mut queue = Queue::<D>::load();
            let input =
                if queue.len() == 0 { EMPTY } else { D::highest(queue.after_reading(0), 63) };
            let mut single = WideTransition::of(self.table[self.state as usize][input as usize]);
            single.bits = D::convert(single.bits);
            queue.apply(single.reads, &single);
            queue.store();
            self.state = self.move_frames(&single);
        }
        rows::count_single_transition();
    }

    /// Returns the state that the transition leads to.
    ///
    /// # Safety
    /// If it is a call, there is slack for one frame.
    #[inline(always)]
    unsafe fn move_frames(&mut self, transition: &WideTransition) -> u32 {
        if transition.kind == Kind::Call {
            self.depth += 1;
            // SAFETY: there is slack for it.
            unsafe { frames::push(transition.frame) };
        } else if transition.kind == Kind::Return && self.depth > 0 {
            self.depth -= 1;
            // SAFETY: `depth` counts frames that this run has pushed and not popped.
            return unsafe { frames::pop() } + transition.frame;
        }
        transition.next
    }
}
