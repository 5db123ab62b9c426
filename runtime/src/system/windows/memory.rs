//! Memory. Windows *reserves* addresses and *commits* memory to them in separate steps, and
//! counts all that is committed against the machine, whether it is used or not.

use crate::system::{MOVED_AT_ONCE, RemapError};
use core::ptr::null;
use windows_sys::Win32::System::Memory::*;

fn allocate(size: usize, kind: VIRTUAL_ALLOCATION_TYPE) -> Option<*mut u8> {
    // SAFETY: a new mapping disturbs nothing.
    let start = unsafe { VirtualAlloc(null(), size, kind, PAGE_READWRITE) };
    (!start.is_null()).then_some(start.cast())
}

/// Returns whether there was enough memory.
fn commit(start: *mut u8, size: usize) -> bool {
    // SAFETY: committing changes no contents, and fails where nothing is reserved.
    !unsafe { VirtualAlloc(start.cast(), size, MEM_COMMIT, PAGE_READWRITE) }.is_null()
}

pub fn map(size: usize) -> Option<*mut u8> {
    allocate(size, MEM_RESERVE | MEM_COMMIT)
}

/// # Safety
/// `start` is that of a mapping, which is not used again.
pub unsafe fn unmap(start: *mut u8, _size: usize) {
    // SAFETY: nothing refers to the mapping any more.
    unsafe { VirtualFree(start.cast(), 0, MEM_RELEASE) };
}

/// # Safety
/// `start` and `old` are those of one mapping, which is not used again unless this is refused.
pub unsafe fn remap(start: *mut u8, old: usize, new: usize) -> Result<*mut u8, RemapError> {
    let moved = allocate(new, MEM_RESERVE).ok_or(RemapError::Refused)?;
    // With this much in hand, each later piece needs only what the one before has given back.
    if !commit(moved.wrapping_add(old), new - old) || !commit(moved, MOVED_AT_ONCE.min(old)) {
        // SAFETY: nothing has used the new mapping.
        unsafe { unmap(moved, new) };
        return Err(RemapError::Refused);
    }
    for offset in (0..old).step_by(MOVED_AT_ONCE) {
        let size = MOVED_AT_ONCE.min(old - offset);
        if !commit(moved.wrapping_add(offset), size) {
            return Err(RemapError::Lost);
        }
        // SAFETY: the piece is committed in both mappings, which are separate, and is copied once.
        unsafe {
            core::ptr::copy_nonoverlapping(start.add(offset), moved.add(offset), size);
            VirtualFree(start.add(offset).cast(), size, MEM_DECOMMIT);
        }
    }
    // SAFETY: all of its contents have moved.
    unsafe { unmap(start, old) };
    Ok(moved)
}

pub fn prefer_large_pages(_start: *mut u8, _size: usize) {}

/// Windows does not overcommit, so a refusal comes in good time without a limit of our own.
pub fn available_memory() -> u64 {
    u64::MAX
}
