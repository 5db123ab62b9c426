//! Runs finite-state transducers over the deque, many bits at a time.
//!
//! The executable holds only the one-bit edges. Wider steps are worked out when first needed
//! and kept in a table, since most programs only ever see a few of the possible inputs.

mod table;

pub use table::drop_tables;

use crate::deque::{self, Direction, Forward, Mirrored};
use crate::program;
use crate::shared::abi::{Edge, FRONT, MAX_BITS, TransducerHeader, UNCHECKED_PUSHES};
use table::{Cache, Kind, Step, Table};

const WORD_BITS: u64 = MAX_BITS as u64;
/// Ends a step that would otherwise circle a short deque for ever.
const MOST_EDGES_IN_A_STEP: usize = 128;

/// # Safety
/// The deque is open, `offset` is that of a transducer, and `state` is one of its states.
pub unsafe fn run(offset: u64, state: u64) -> u64 {
    // SAFETY: the caller vouches for all of it.
    unsafe {
        let header = &program::slice::<TransducerHeader>(offset, 1)[0];
        let edges =
            program::slice(offset + size_of::<TransducerHeader>() as u64, header.states as usize);
        let machine = Machine { edges, cache: Cache::of(header.number) };
        let state = state * Step::SIZE;
        let end = match header.reads_from {
            FRONT => machine.run::<Forward>(state),
            _ => machine.run::<Mirrored>(state),
        };
        end / Step::SIZE - header.states
    }
}

/// States are held multiplied by [`Step::SIZE`], ready to index a table's row.
struct Machine {
    edges: &'static [[Edge; 3]],
    cache: &'static Cache,
}

impl Machine {
    /// Everything from here up is an exit.
    fn first_exit(&self) -> u64 {
        self.edges.len() as u64 * Step::SIZE
    }

    /// # Safety
    /// The deque is open, and `state` is one of this machine's.
    #[inline(always)]
    unsafe fn run<D: Direction>(&self, mut state: u64) -> u64 {
        while state < self.first_exit() {
            if !deque::has_room() {
                deque::make_room();
            }
            // SAFETY: there is room, and the table is used before anything can drop it.
            state = unsafe {
                match self.cache.table(self.edges.len() as u64) {
                    None => self.single_step::<D>(state),
                    Some(table) if deque::len() > WORD_BITS => {
                        self.run_in_memory::<D>(table, state)
                    }
                    Some(table) => self.run_in_register::<D>(table, state),
                }
            };
        }
        if !deque::has_room() {
            deque::make_room();
        }
        state
    }

    /// # Safety
    /// The deque is open.
    unsafe fn single_step<D: Direction>(&self, state: u64) -> u64 {
        let (tail, head) = D::ends();
        // SAFETY: the bit below the head is in the deque or its slack.
        let bit = D::lowest(unsafe { D::load(head - 1) }, 1);
        let edge =
            self.edges[(state / Step::SIZE) as usize][if head == tail { 2 } else { bit as usize }];
        D::set_ends(tail, head - u64::from(edge.reads));
        self.cache.count(1);
        // SAFETY: no edge writes more than `MAX_BITS`.
        unsafe { D::push(D::convert(edge.bits), edge.count.into()) };
        u64::from(edge.target) * Step::SIZE
    }

    /// Steps through bits that were written before this call, so that no load waits for a store.
    ///
    /// # Safety
    /// The deque has room and is longer than the table is wide; `table` is this machine's.
    #[inline(always)]
    unsafe fn run_in_memory<D: Direction>(&self, table: Table, mut state: u64) -> u64 {
        let (mut tail, mut head) = D::ends();
        let width = table.width;
        let last = (tail + width).max(head - width * (UNCHECKED_PUSHES as u64 - 1));
        let start = head;
        // SAFETY: reads stay above the old tail, and there are no more writes than there is
        // slack for: a step either reads `width` bits or is followed by a check.
        unsafe {
            let mut newest = D::load(tail);
            while head >= last {
                let window = D::load(head - width);
                let step = table.step(D::lowest(window, width), state);
                let mut write = |step: Step| {
                    newest = D::up(newest, step.count.into()) | step.bits;
                    tail -= u64::from(step.count);
                    D::store(tail, newest);
                    step.target.into()
                };
                if step.kind == Kind::Regular {
                    head -= width;
                    state = write(step);
                    continue;
                }
                let step = self.irregular_step::<D>(table, window, width, state);
                head -= u64::from(step.reads);
                state = write(step);
                if state >= self.first_exit() || tail < D::tail_limit() {
                    break;
                }
            }
        }
        D::set_ends(tail, head);
        self.cache.count((start - head) / 8);
        state
    }

    /// Steps a deque that fits in a word, where the machine soon reads what it has just written.
    ///
    /// # Safety
    /// The deque has room and at most [`MAX_BITS`] bits; `table` is this machine's.
    #[inline(always)]
    unsafe fn run_in_register<D: Direction>(&self, table: Table, mut state: u64) -> u64 {
        let (tail, head) = D::ends();
        let (mut length, width) = (head - tail, table.width);
        let mut steps = 0;
        // SAFETY: the deque is stored again below the same head, which the slack allows for.
        unsafe {
            let mut bits = D::load(tail);
            loop {
                let seen = length.min(width);
                let window = D::down(bits, length - seen);
                let mut step = table.step(table.row::<D>(window, seen), state);
                if step.kind == Kind::Unknown {
                    step = self.irregular_step::<D>(table, window, seen, state);
                }
                let kept = length - u64::from(step.reads);
                (length, state) = (kept + u64::from(step.count), step.target.into());
                steps += 1;
                if length > WORD_BITS
                    || state >= self.first_exit()
                    || steps == UNCHECKED_PUSHES as u64
                {
                    D::store(head - kept, bits);
                    D::store(head - length, D::up(bits, step.count.into()) | step.bits);
                    break;
                }
                bits = D::up(bits, step.count.into()) | step.bits;
            }
        }
        D::set_ends(head - length, head);
        self.cache.count(steps);
        state
    }

    /// The step for the `seen` lowest bits of `window`, worked out if it is not in the table.
    ///
    /// # Safety
    /// `table` is this machine's, and `seen` is at most its width.
    #[inline(never)]
    unsafe fn irregular_step<D: Direction>(
        &self,
        table: Table,
        window: u64,
        seen: u64,
        state: u64,
    ) -> Step {
        let row = table.row::<D>(window, seen);
        // SAFETY: the caller vouches for it.
        let mut step = unsafe { table.step(row, state) };
        if step.kind == Kind::Unknown {
            step = self.work_out(D::convert(window), seen, table.width, state);
            step.bits = D::convert(step.bits);
            // SAFETY: as above.
            unsafe { self.cache.remember(table, row, state, step) };
        }
        step
    }

    /// Follows edges until the window is used up, an exit is reached or a word is written. A window
    /// narrower than `width` is the whole deque, so then it goes on through the bits it writes.
    fn work_out(&self, mut window: u64, seen: u64, width: u64, state: u64) -> Step {
        let whole = seen < width;
        let (mut unread, mut bits, mut count) = (seen, 0, 0);
        let mut state = (state / Step::SIZE) as usize;
        for _ in 0..MOST_EDGES_IN_A_STEP {
            if unread == 0 && whole {
                (window, unread, bits, count) = (bits, count, 0, 0);
            }
            let Some(edges) = self.edges.get(state) else { break };
            let edge = match unread {
                0 if whole => edges[2],
                0 => break,
                _ => edges[(window >> (unread - 1) & 1) as usize],
            };
            let (left, written) = (unread - u64::from(edge.reads), count + u64::from(edge.count));
            if written + if whole { left } else { 0 } > WORD_BITS {
                break;
            }
            (bits, count) = (bits << edge.count | edge.bits, written);
            (unread, state) = (left, edge.target as usize);
        }
        if whole {
            (bits, count, unread) =
                (Forward::lowest(window, unread) << count | bits, count + unread, 0);
        }
        let regular = !whole && unread == 0 && state < self.edges.len();
        Step {
            bits,
            target: (state as u64 * Step::SIZE) as u32,
            count: count as u8,
            reads: (seen - unread) as u8,
            kind: if regular { Kind::Regular } else { Kind::Irregular },
        }
    }
}
