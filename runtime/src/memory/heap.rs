//! The allocator behind bignums. Programs without them do not link it.

use crate::memory::{self, GRANULE};
use core::alloc::{GlobalAlloc, Layout};
use talc::base::{Talc, binning::Binning};
use talc::{DefaultBinning, TalcCell, cell::TalcSyncCell};

/// From this size on, a block is a mapping of its own, which goes back to the system when freed.
const LARGE: usize = 1 << 20;

fn map(size: usize) -> (*mut u8, usize) {
    let size = size.next_multiple_of(GRANULE);
    (memory::or_exit(|| memory::map(size)), size)
}

#[derive(Debug)]
struct Pages;

// SAFETY: `acquire` does not allocate.
unsafe impl talc::source::Source for Pages {
    fn acquire<B: Binning>(talc: &mut Talc<Self, B>, layout: Layout) -> Result<(), ()> {
        // The surplus lets a growing number reuse the space that it has left behind.
        let (start, size) = map(3 * layout.size() + GRANULE);
        // SAFETY: the mapping is new, and is never given back.
        unsafe { talc.claim(start, size) }.map(drop).ok_or(())
    }
}

struct Heap(TalcSyncCell<Pages, DefaultBinning>);

#[global_allocator]
// SAFETY: only the main thread allocates, and never in a signal handler.
static HEAP: Heap = Heap(unsafe { TalcSyncCell::new(TalcCell::new(Pages)) });

// SAFETY: a block's size decides, the same way each time, who provides it and who takes it back.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        if layout.size() < LARGE { unsafe { self.0.alloc(layout) } } else { map(layout.size()).0 }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `alloc` got the block from the same place, with the same size.
        unsafe {
            if layout.size() < LARGE {
                self.0.dealloc(block, layout);
            } else {
                memory::unmap(block, layout.size().next_multiple_of(GRANULE));
            }
        }
    }
}
