//! The deque while a transducer has it in registers.

use super::wide::WideTransition;
use crate::bits::direction::Direction;
use crate::shared::abi::MAX_BITS;
use core::marker::PhantomData;

/// One more than [`MAX_BITS`]: the bits of a word that are useful at the worst offset.
const SURE_BITS: u64 = MAX_BITS as u64 + 1;

pub struct Queue<D> {
    tail: u64,
    head: u64,
    /// At least `SURE_BITS` from the tail up.
    newest: u64,
    direction: PhantomData<D>,
}

impl<D: Direction> Queue<D> {
    /// # Safety
    /// The deque is open, and nothing else touches it until this is stored or dropped.
    #[inline(always)]
    pub unsafe fn load() -> Self {
        let (tail, head) = D::ends();
        // SAFETY: the tail is one of the deque's ends.
        let newest = unsafe { D::load(tail) };
        Self { tail, head, newest, direction: PhantomData }
    }

    #[inline(always)]
    pub fn store(self) {
        // SAFETY: only `apply` has moved the ends, and it has stored each bit that it wrote.
        unsafe { D::set_ends(self.tail, self.head) };
    }

    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.head - self.tail
    }

    /// The bits that follow the next `skipped`, at the top of a word. A short deque comes from the
    /// register, because a load would have to wait for the stores that have just written it.
    #[inline(always)]
    pub fn after_reading(&self, skipped: u8) -> u64 {
        // How many bits of the word are above the head, modulo 64.
        let (word, unused) = if self.len() <= SURE_BITS {
            (self.newest, self.len().wrapping_neg())
        } else {
            let from = self.head - SURE_BITS;
            // SAFETY: the word starts at a bit of the deque.
            (unsafe { D::word_at(from).read_unaligned() }, !from % 8)
        };
        D::up(word, unused.wrapping_add(skipped.into()) % 64)
    }

    /// `reads` is the transition's, and is apart so that it can be a constant.
    ///
    /// # Safety
    /// The deque has `reads` bits, and slack for one more push.
    #[inline(always)]
    pub unsafe fn apply(&mut self, reads: u8, transition: &WideTransition) {
        debug_assert!(reads == transition.reads && self.len() >= reads.into());
        self.head -= u64::from(reads);
        self.tail -= u64::from(transition.writes);
        self.newest = D::up(self.newest, transition.writes.into()) | transition.bits;
        // SAFETY: a transition writes no more than one push does.
        unsafe { D::store(self.tail, self.newest) };
    }
}
