//! The call stack, which is on the heap so that only memory limits its depth.

use crate::GLOBALS;
use crate::memory::Region;
use crate::shared::abi::UNCHECKED_PUSHES;

const SLACK: u64 = (UNCHECKED_PUSHES * size_of::<u32>()) as u64;

static FRAMES: Region = Region::new();

pub fn make_room() {
    let used = GLOBALS.frame_top.get() - FRAMES.start();
    FRAMES.grow(used + 2 * SLACK, 2 * used);
    GLOBALS.frame_top.set(FRAMES.start() + used);
    GLOBALS.frame_limit.set(FRAMES.start() + FRAMES.size() - SLACK);
}

/// # Safety
/// There is room.
#[inline(always)]
pub unsafe fn push(frame: u32) {
    let top = GLOBALS.frame_top.get() as *mut u32;
    // SAFETY: the caller vouches for it.
    unsafe { top.write(frame) };
    GLOBALS.frame_top.set(top.wrapping_add(1) as u64);
}

/// # Safety
/// There is a frame.
#[inline(always)]
pub unsafe fn pop() -> u32 {
    let top = (GLOBALS.frame_top.get() as *mut u32).wrapping_sub(1);
    GLOBALS.frame_top.set(top as u64);
    // SAFETY: the caller vouches for it.
    unsafe { top.read() }
}
