//! The part of macOS's libSystem that the runtime calls. `scripts/darwin-abi` holds all of
//! it against the `libc` crate, and `libSystem.tbd` lists it for the linker.

use super::posix_abi::PollFd;
use core::ffi::{c_char, c_void};

pub const EAGAIN: i32 = 35;
pub const EDQUOT: i32 = 69;
pub const MAP_ANON: i32 = 0x1000;
pub const SA_NODEFER: i32 = 0x10;

#[repr(C)]
pub struct SigAction {
    pub sa_sigaction: usize,
    pub sa_mask: u32,
    pub sa_flags: i32,
}

#[repr(C)]
pub struct TimeVal {
    pub tv_sec: i64,
    pub tv_usec: i32,
}

#[repr(C)]
pub struct ITimerVal {
    pub it_interval: TimeVal,
    pub it_value: TimeVal,
}

unsafe extern "C" {
    pub fn __error() -> *mut i32;
    pub safe fn _exit(status: i32) -> !;
    pub safe fn isatty(fd: i32) -> i32;
    pub fn mmap(
        at: *mut c_void,
        size: usize,
        access: i32,
        flags: i32,
        fd: i32,
        offset: i64,
    ) -> *mut c_void;
    pub fn munmap(start: *mut c_void, size: usize) -> i32;
    pub fn poll(files: *mut PollFd, count: u32, timeout: i32) -> i32;
    pub safe fn raise(signal: i32) -> i32;
    pub fn read(fd: i32, buffer: *mut c_void, size: usize) -> isize;
    pub fn setitimer(which: i32, new: *const ITimerVal, old: *mut ITimerVal) -> i32;
    pub fn sigaction(signal: i32, new: *const SigAction, old: *mut SigAction) -> i32;
    pub fn sysctlbyname(
        name: *const c_char,
        old: *mut c_void,
        size: *mut usize,
        new: *mut c_void,
        new_size: usize,
    ) -> i32;
    pub fn write(fd: i32, bytes: *const c_void, size: usize) -> isize;
}
