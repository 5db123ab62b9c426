//! Linux system calls, made directly.

#[cfg_attr(target_arch = "x86_64", path = "linux_x86_64.rs")]
#[cfg_attr(not(target_arch = "x86_64"), path = "linux_generic.rs")]
pub mod arch;

use super::posix_abi::*;
use crate::os::Error;

pub const EAGAIN: i32 = 11;
pub const EDQUOT: i32 = 122;
const MAP_ANONYMOUS: usize = 0x20;
const MADV_HUGEPAGE: usize = 14;
const MREMAP_MAYMOVE: usize = 1;
const SA_NODEFER: usize = 0x4000_0000;
const TCGETS: usize = 0x5401;

/// # Safety
/// The arguments are valid for the call.
unsafe fn call<const N: usize>(number: usize, given: [usize; N]) -> Result<usize, Error> {
    let mut arguments = [0; 6];
    arguments[..N].copy_from_slice(&given);
    // SAFETY: the caller vouches for it.
    match unsafe { arch::syscall(number, arguments) } {
        error @ -4095..0 => Err(Error(-error as i32)),
        result => Ok(result as usize),
    }
}

pub fn read(fd: i32, buffer: &mut [u8]) -> Result<usize, Error> {
    // SAFETY: the kernel writes only into the buffer.
    unsafe { call(arch::READ, [fd as usize, buffer.as_mut_ptr() as usize, buffer.len()]) }
}

pub fn write(fd: i32, bytes: &[u8]) -> Result<usize, Error> {
    // SAFETY: the kernel only reads the bytes.
    unsafe { call(arch::WRITE, [fd as usize, bytes.as_ptr() as usize, bytes.len()]) }
}

pub fn wait_for(file: &mut PollFd) {
    // SAFETY: there is one entry, and no timeout or signal mask.
    let _ = unsafe { call(arch::PPOLL, [&raw mut *file as usize, 1]) };
}

pub fn output_is_terminal() -> bool {
    let mut termios = [0u64; 8];
    // SAFETY: the buffer is bigger than the kernel's `termios`.
    unsafe { call(arch::IOCTL, [1, TCGETS, &raw mut termios as usize]) }.is_ok()
}

/// Asks for large pages, which make scattered reads cheaper.
pub fn prefer_large_pages(start: *mut u8, size: usize) {
    // SAFETY: the advice changes no contents.
    let _ = unsafe { call(arch::MADVISE, [start as usize, size, MADV_HUGEPAGE]) };
}

pub fn map(size: usize) -> Option<*mut u8> {
    let (access, flags) = ((PROT_READ | PROT_WRITE) as usize, MAP_PRIVATE as usize | MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping disturbs nothing.
    unsafe { call(arch::MMAP, [0, size, access, flags, usize::MAX]) }
        .ok()
        .map(|start| start as *mut u8)
}

/// # Safety
/// `start` and `size` are those of one mapping, which is not used again.
pub unsafe fn unmap(start: *mut u8, size: usize) {
    // SAFETY: the caller vouches for it.
    let _ = unsafe { call(arch::MUNMAP, [start as usize, size]) };
}

/// # Safety
/// As for [`unmap`], if it succeeds.
pub unsafe fn remap(start: *mut u8, old: usize, new: usize) -> Option<*mut u8> {
    // SAFETY: the caller vouches for it.
    unsafe { call(arch::MREMAP, [start as usize, old, new, MREMAP_MAYMOVE]) }
        .ok()
        .map(|start| start as *mut u8)
}

/// Memory and swap together.
pub fn physical_memory() -> u64 {
    const TOTAL_RAM: usize = 4;
    const TOTAL_SWAP: usize = 8;
    let mut info = [0u64; 14];
    // SAFETY: the buffer is the size of `struct sysinfo`, whose unit is the byte on 64 bits.
    let result = unsafe { call(arch::SYSINFO, [&raw mut info as usize]) };
    result.map_or(u64::MAX, |_| info[TOTAL_RAM] + info[TOTAL_SWAP])
}

/// Returns the previous handler.
pub fn set_handler(signal: i32, handler: usize) -> usize {
    let (new, mut old) = (arch::sigaction(handler, SA_NODEFER), [0usize; 4]);
    // SAFETY: both have the size of the kernel's `sigaction`, whose signal set is 8 bytes.
    let _ = unsafe {
        call(
            arch::RT_SIGACTION,
            [signal as usize, &raw const new as usize, &raw mut old as usize, 8],
        )
    };
    old[0]
}

pub fn set_alarm(seconds: u64, micros: u32) {
    let timer = [0, 0, seconds, micros.into()];
    // SAFETY: that is an `itimerval` with no interval.
    let _ = unsafe { call(arch::SETITIMER, [ITIMER_REAL as usize, &raw const timer as usize]) };
}

pub fn raise(signal: i32) {
    // SAFETY: neither call touches memory.
    let _ = unsafe {
        call(arch::GETPID, []).and_then(|process| call(arch::KILL, [process, signal as usize]))
    };
}

pub fn exit(status: u8) -> ! {
    loop {
        // SAFETY: the call touches no memory.
        let _ = unsafe { call(arch::EXIT_GROUP, [status.into()]) };
    }
}

extern "C" fn enter() -> ! {
    crate::start()
}
