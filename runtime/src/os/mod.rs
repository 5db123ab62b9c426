//! The operating system. Each `system` module provides the same few functions and the
//! executable's entry point; nothing outside this folder knows which one it has.

#[cfg_attr(unix, path = "posix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

pub use system::{
    TIMER, die_of, exit, map, output_is_terminal, physical_memory, prefer_large_pages, read, remap,
    start_timer, unmap, watch_for_interrupts,
};

#[derive(Clone, Copy)]
pub enum Stream {
    Output,
    Error,
}

/// The system's own error number.
#[derive(Clone, Copy, PartialEq)]
pub struct Error(pub i32);

pub fn write_all(stream: Stream, mut bytes: &[u8]) -> Result<(), Error> {
    while !bytes.is_empty() {
        bytes = &bytes[system::write(stream, bytes)?.min(bytes.len())..];
    }
    Ok(())
}

/// [`remap`] for systems that cannot move pages.
///
/// # Safety
/// As for [`unmap`], if it succeeds.
#[cfg(not(target_os = "linux"))]
pub unsafe fn remap_by_copying(start: *mut u8, old: usize, new: usize) -> Option<*mut u8> {
    // SAFETY: the new mapping is separate and bigger, and the caller gives up the old one.
    map(new).inspect(|&moved| unsafe {
        core::ptr::copy_nonoverlapping(start, moved, old);
        unmap(start, old);
    })
}

// The standard library ships built for unwinding, so it names these. Panics abort: neither runs.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

#[unsafe(no_mangle)]
extern "C" fn _Unwind_Resume() -> ! {
    exit(crate::shared::abi::STATUS_ERROR)
}
