//! Windows, through kernel32 alone. `kernel32.def` lists these functions for the linker.

pub use super::remap_by_copying as remap;

use super::{Error, Stream};
use core::ptr::null_mut;

type Handle = isize;

const STD_INPUT_HANDLE: i32 = -10;
const STD_OUTPUT_HANDLE: i32 = -11;
const STD_ERROR_HANDLE: i32 = -12;
const MEM_COMMIT_AND_RESERVE: u32 = 0x3000;
const MEM_RELEASE: u32 = 0x8000;
const PAGE_READWRITE: u32 = 4;
const INFINITE: u32 = u32::MAX;
const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;
const ERROR_INVALID_HANDLE: i32 = 6;
const ERROR_HANDLE_EOF: i32 = 38;
const ERROR_BROKEN_PIPE: i32 = 109;
const ERROR_DISK_FULL: i32 = 112;
const ERROR_NO_DATA: i32 = 232;
const ERROR_PIPE_NOT_CONNECTED: i32 = 233;
const ERROR_OPERATION_ABORTED: i32 = 995;

pub const TIMER: i32 = 1;
const CONSOLE_EVENT: i32 = 2;

unsafe extern "system" {
    fn CreateThread(
        security: usize,
        stack: usize,
        start: extern "system" fn(u64) -> u32,
        argument: u64,
        flags: u32,
        id: *mut u32,
    ) -> Handle;
    safe fn ExitProcess(status: u32) -> !;
    fn GetConsoleMode(handle: Handle, mode: *mut u32) -> i32;
    safe fn GetLastError() -> i32;
    safe fn GetStdHandle(which: i32) -> Handle;
    fn ReadFile(
        handle: Handle,
        buffer: *mut u8,
        size: u32,
        done: *mut u32,
        overlapped: usize,
    ) -> i32;
    safe fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    safe fn Sleep(milliseconds: u32);
    fn VirtualAlloc(at: *mut u8, size: usize, kind: u32, access: u32) -> *mut u8;
    fn VirtualFree(start: *mut u8, size: usize, kind: u32) -> i32;
    fn WriteFile(
        handle: Handle,
        bytes: *const u8,
        size: u32,
        done: *mut u32,
        overlapped: usize,
    ) -> i32;
}

#[unsafe(no_mangle)]
extern "system" fn mainCRTStartup() -> ! {
    crate::start()
}

fn transfer(call: impl FnOnce(&mut u32) -> i32) -> Result<usize, Error> {
    let mut done = 0;
    if call(&mut done) == 0 { Err(Error(GetLastError())) } else { Ok(done as usize) }
}

pub fn read(buffer: &mut [u8]) -> Result<usize, Error> {
    let (handle, size) = (GetStdHandle(STD_INPUT_HANDLE), buffer.len() as u32);
    loop {
        // SAFETY: the system writes only into the buffer and the count.
        match transfer(|done| unsafe { ReadFile(handle, buffer.as_mut_ptr(), size, done, 0) }) {
            Err(Error(ERROR_BROKEN_PIPE | ERROR_HANDLE_EOF)) => return Ok(0),
            // Ctrl-C makes a console read return nothing, which is not the end of the input.
            Ok(0) if GetLastError() == ERROR_OPERATION_ABORTED => {}
            result => return result,
        }
    }
}

pub fn write(stream: Stream, bytes: &[u8]) -> Result<usize, Error> {
    let handle = GetStdHandle(match stream {
        Stream::Output => STD_OUTPUT_HANDLE,
        Stream::Error => STD_ERROR_HANDLE,
    });
    // SAFETY: the system reads only the bytes and writes only the count.
    transfer(|done| unsafe { WriteFile(handle, bytes.as_ptr(), bytes.len() as u32, done, 0) })
}

pub fn output_is_terminal() -> bool {
    // SAFETY: the system writes only the mode.
    unsafe { GetConsoleMode(GetStdHandle(STD_OUTPUT_HANDLE), &mut 0) != 0 }
}

pub fn map(size: usize) -> Option<*mut u8> {
    // SAFETY: a new mapping disturbs nothing.
    let start = unsafe { VirtualAlloc(null_mut(), size, MEM_COMMIT_AND_RESERVE, PAGE_READWRITE) };
    (!start.is_null()).then_some(start)
}

/// # Safety
/// `start` is that of a mapping, which is not used again.
pub unsafe fn unmap(start: *mut u8, _size: usize) {
    // SAFETY: the caller vouches for it.
    unsafe { VirtualFree(start, 0, MEM_RELEASE) };
}

pub fn prefer_large_pages(_start: *mut u8, _size: usize) {}

/// Windows does not overcommit, so a refusal comes in good time without a limit of our own.
pub fn physical_memory() -> u64 {
    u64::MAX
}

pub fn watch_for_interrupts() {
    extern "system" fn on_event(_: u32) -> i32 {
        crate::exit::interrupt(CONSOLE_EVENT);
        // Returning would end the process before the flush that is under way.
        Sleep(INFINITE);
        1
    }
    SetConsoleCtrlHandler(on_event, 1);
}

pub fn start_timer(micros: u64) {
    extern "system" fn wait(micros: u64) -> u32 {
        let milliseconds = micros.div_ceil(1000);
        (0..milliseconds >> 31).for_each(|_| Sleep(1 << 31));
        Sleep((milliseconds % (1 << 31)) as u32);
        crate::exit::interrupt(TIMER);
        0
    }
    // SAFETY: the thread shares nothing but what `interrupt` is written to share.
    unsafe { CreateThread(0, 0, wait, micros, 0, null_mut()) };
}

pub fn die_of(_: i32) -> ! {
    ExitProcess(STATUS_CONTROL_C_EXIT)
}

pub fn exit(status: u8) -> ! {
    ExitProcess(status.into())
}

impl Error {
    pub fn is_closed_pipe(self) -> bool {
        matches!(self.0, ERROR_BROKEN_PIPE | ERROR_NO_DATA | ERROR_PIPE_NOT_CONNECTED)
    }

    pub fn describe(self) -> &'static str {
        match self.0 {
            ERROR_INVALID_HANDLE => "it is not open",
            ERROR_DISK_FULL => "no space left on the device",
            _ => "the system refused",
        }
    }
}
