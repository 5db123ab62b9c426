//! The deque while a transducer has it in registers.

use super::step::WideTransition;
use crate::deque::Direction;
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
        // SAFETY: the tail is in the deque.
        Self { tail, head, newest: unsafe { D::load(tail) }, direction: PhantomData }
    }

    #[inline(always)]
    pub fn store(self) {
        D::set_ends(self.tail, self.head);
    }

    #[inline(always)]
    pub fn len(&self) -> u64 {
        self.head - self.tail
    }

    /// The bits that follow the next `skipped`, at the top of a word. A short deque comes from the
    /// register, because a load would have to wait for the stores that have just written it.
    #[inline(always)]
    pub fn after_reading(&self, skipped: u8) -> u64 {
        let (word, unused) = if self.len() <= SURE_BITS {
            (self.newest, self.len().wrapping_neg())
        } else {
            let from = self.head - SURE_BITS;
            // SAFETY: these bits are in the deque.
            (unsafe { D::word_at(from).read_unaligned() }, !from % 8)
        };
        D::up(word, unused.wrapping_add(skipped.into()) % 64)
    }

    /// # Safety
    /// The deque has `reads` bits, and room for those that the step writes.
    #[inline(always)]
    pub unsafe fn apply(&mut self, reads: u8, step: &WideTransition) {
        self.head -= u64::from(reads);
        self.tail -= u64::from(step.count);
        self.newest = D::up(self.newest, step.count.into()) | step.bits;
        // SAFETY: the caller vouches for it.
        unsafe { D::store(self.tail, self.newest) };
    }
}
