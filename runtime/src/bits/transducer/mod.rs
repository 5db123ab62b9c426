//! Runs transducers over the deque, many bits at a time.
//!
//! The executable holds only the one-bit edges. Wider steps are worked out when first needed
//! and kept in [rows](rows), since most states only ever see a few of the possible inputs.

mod queue;
mod rows;
mod step;

pub use rows::give_up_memory;

use crate::deque::{self, Direction, Forward, Mirrored};
use crate::shared::abi::{EncodedTransition, FRONT, TransducerHeader, UNCHECKED_PUSHES};
use crate::{GLOBALS, frames, program};
use queue::Queue;
use rows::{Row, Rows, WIDEST};
use step::{Kind, WideTransition};

/// How many steps run between checks for room. It is prime so that the samples taken then do
/// not fall into step with the program.
const BATCH: u64 = 251;
const _: () = assert!(BATCH <= UNCHECKED_PUSHES as u64);
/// With this many bits, the next window is in the deque before a step is applied. Fetching it
/// then keeps that load out of the chain from one lookup to the next.
const LOOKAHEAD: u64 = 2 * WIDEST as u64;

/// # Safety
/// The deque is open, `offset` is that of a transducer, and `state` is one of its states.
pub unsafe fn run(offset: u64, state: u64) -> u64 {
    // SAFETY: the caller vouches for all of it.
    unsafe {
        let header = &program::slice::<TransducerHeader>(offset, 1)[0];
        let edges =
            program::slice(offset + size_of::<TransducerHeader>() as u64, header.states as usize);
        let mut machine = Transduction { header, edges, state: state as u32, depth: 0 };
        match header.reads_from {
            FRONT => machine.run::<Forward>(),
            _ => machine.run::<Mirrored>(),
        }
        u64::from(machine.state) - header.states
    }
}

struct Transduction {
    header: &'static TransducerHeader,
    edges: &'static [[EncodedTransition; 3]],
    /// An exit, once it is past the last state.
    state: u32,
    /// How many of the newest frames are this machine's own. They hold states, not sites.
    depth: u64,
}

/// Why a batch ended.
enum Pause {
    Finished,
    /// The step is not in the row. The last step is given, as it may have led to an old row.
    Unknown(*mut WideTransition),
    /// The step reads more than the deque has.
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
            if self.state as usize >= self.edges.len() {
                return;
            }
            if self.header.has_calls != 0 && GLOBALS.frame_top.get() >= GLOBALS.frame_limit.get() {
                frames::make_room();
            }
            // SAFETY: there is room for a batch, and nothing allocates while the rows are in use.
            unsafe {
                if self.use_rows::<D>().is_none() {
                    self.single_step::<D>();
                }
            }
        }
    }

    /// Nothing if the rows cannot give the next step.
    ///
    /// # Safety
    /// There is room for [`BATCH`] pushes of bits and of frames.
    #[inline(always)]
    unsafe fn use_rows<D: Direction>(&mut self) -> Option<()> {
        // SAFETY: the header is this machine's, and the caller vouches for the room.
        unsafe {
            let rows = Rows::of(self.header.first_state, self.edges.len())?;
            rows.sample_if_due(self.state);
            match self.batch::<D>(&rows, rows.earn(self.state)?) {
                Pause::Finished => {}
                Pause::Unknown(previous) => self.mend::<D>(rows, previous)?,
                Pause::TooShort => {
                    rows.miss(self.state);
                    return None;
                }
            }
        }
        Some(())
    }

    /// The inner loop. It calls nothing, so that all of its state can stay in registers.
    ///
    /// # Safety
    /// There is room for [`BATCH`] pushes of bits and of frames, and `row` is the state's.
    #[inline(never)]
    unsafe fn batch<D: Direction>(&mut self, rows: &Rows, mut row: Row) -> Pause {
        // SAFETY: a window is as wide as its row; a step is applied only if the deque has its
        // bits; and the caller vouches for the room.
        unsafe {
            let mut queue = Queue::<D>::load();
            let mut upcoming = queue.after_reading(0);
            let mut left = rows::UNTIL_SAMPLE.get();
            let pool = rows.pool;
            let mut previous = core::ptr::null_mut::<WideTransition>();
            let pause = 'batch: loop {
                let mut slot = pool.slot(row, D::highest(upcoming, row.shift.into()));
                // With its sizes known, the next window need not wait for this lookup.
                while (*slot).kind == Kind::Widest && queue.len() >= LOOKAHEAD {
                    upcoming = queue.after_reading(WIDEST);
                    queue.apply(WIDEST, &*slot);
                    (row.offset, previous) = ((*slot).next_row().offset, slot);
                    left -= 1;
                    if left == 0 {
                        break 'batch Pause::Finished;
                    }
                    slot = pool.slot(row, D::highest(upcoming, (64 - WIDEST).into()));
                }

                let step = &*slot;
                if step.kind == Kind::Unknown {
                    break Pause::Unknown(previous);
                } else if queue.len() >= LOOKAHEAD {
                    upcoming = queue.after_reading(step.reads);
                    queue.apply(step.reads, step);
                } else if queue.len() >= step.reads.into() {
                    queue.apply(step.reads, step);
                    upcoming = queue.after_reading(0);
                } else {
                    break Pause::TooShort;
                }
                (row, previous) = (step.next_row(), slot);
                left -= 1;
                if !matches!(step.kind, Kind::Plain | Kind::Widest) {
                    self.state = self.move_frames(step);
                    if step.kind != Kind::Call {
                        previous = core::ptr::null_mut();
                        let Some(next) = rows.find(self.state) else { break Pause::Finished };
                        row = next;
                    }
                }
                if left == 0 {
                    break Pause::Finished;
                }
            };
            self.state = previous.as_ref().map_or(self.state, |step| step.state);
            rows::UNTIL_SAMPLE.set(left);
            queue.store();
            pause
        }
    }

    /// Works the next step out if the state's row lacks it, and points the `previous` step at that
    /// row. Nothing if memory is short.
    ///
    /// # Safety
    /// The deque is open, and `previous` is null or a slot of `rows`.
    #[cold]
    unsafe fn mend<D: Direction>(&self, rows: Rows, previous: *mut WideTransition) -> Option<()> {
        let row = rows.find(self.state)?;
        // SAFETY: the caller vouches for it, and the window is as wide as the row.
        unsafe {
            let upcoming = Queue::<D>::load().after_reading(0);
            let window = D::highest(upcoming, row.shift.into());
            previous.as_mut().into_iter().for_each(|previous| previous.lead_to(row));
            if (*rows.pool.slot(row, window)).kind != Kind::Unknown {
                return Some(());
            }
            let mut step =
                WideTransition::work_out(self.edges, self.state, D::convert(upcoming), row.width());
            step.bits = D::convert(step.bits);
            rows.remember(self.state, window, step)
        }
    }

    /// # Safety
    /// There is room for one push of bits and one of a frame.
    #[inline(never)]
    unsafe fn single_step<D: Direction>(&mut self) {
        // SAFETY: the edge for an empty deque reads nothing, and the caller vouches for the room.
        unsafe {
            let mut queue = Queue::<D>::load();
            let input = if queue.len() == 0 { 2 } else { D::highest(queue.after_reading(0), 63) };
            let mut step = WideTransition::of_edge(self.edges[self.state as usize][input as usize]);
            step.bits = D::convert(step.bits);
            queue.apply(step.reads, &step);
            queue.store();
            self.state = self.move_frames(&step);
        }
        rows::count_single_step();
    }

    /// Returns the state that the step leads to.
    ///
    /// # Safety
    /// There is room for one frame.
    #[inline(always)]
    unsafe fn move_frames(&mut self, step: &WideTransition) -> u32 {
        // SAFETY: the caller vouches for the room, and `depth` counts the frames to pop.
        unsafe {
            if step.kind == Kind::Call {
                self.depth += 1;
                frames::push(step.frame);
            } else if step.kind == Kind::Return && self.depth > 0 {
                self.depth -= 1;
                return frames::pop() + step.frame;
            }
        }
        step.state
    }
}
