//! The call stack, which is on the heap so that only memory limits its depth.

use crate::STATE;
use crate::memory::Region;
use crate::shared::abi::UNCHECKED_PUSHES;

const SLACK: u64 = (UNCHECKED_PUSHES * size_of::<u32>()) as u64;

static FRAMES: Region = Region::new();

pub fn make_room() {
    let used = STATE.frame_top.get() - FRAMES.start();
    FRAMES.grow(used + 2 * SLACK, 2 * used);
    STATE.frame_top.set(FRAMES.start() + used);
    STATE.frame_limit.set(FRAMES.start() + FRAMES.size() - SLACK);
}
