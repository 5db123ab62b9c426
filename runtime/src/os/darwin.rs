//! macOS, through libSystem: its raw system calls are not a stable interface.

mod darwin_abi;

pub use darwin_abi::{EAGAIN, EDQUOT};

use super::posix_abi::{self, *};
use crate::os::Error;
use core::ptr::null_mut;
use darwin_abi::{self as system, ITimerVal, MAP_ANON, SA_NODEFER, SigAction, TimeVal};

#[unsafe(no_mangle)]
extern "C" fn main() -> i32 {
    crate::start()
}

fn checked(result: isize) -> Result<usize, Error> {
    // SAFETY: `__error` returns the address of this thread's `errno`.
    usize::try_from(result).map_err(|_| Error(unsafe { *system::__error() }))
}

pub fn read(fd: i32, buffer: &mut [u8]) -> Result<usize, Error> {
    // SAFETY: the system writes only into the buffer.
    checked(unsafe { system::read(fd, buffer.as_mut_ptr().cast(), buffer.len()) })
}

pub fn write(fd: i32, bytes: &[u8]) -> Result<usize, Error> {
    // SAFETY: the system only reads the bytes.
    checked(unsafe { system::write(fd, bytes.as_ptr().cast(), bytes.len()) })
}

pub fn wait_for(file: &mut PollFd) {
    // SAFETY: there is one entry.
    unsafe { system::poll(file, 1, -1) };
}

pub fn output_is_terminal() -> bool {
    system::isatty(1) == 1
}

pub fn map(size: usize) -> Option<*mut u8> {
    // SAFETY: a new anonymous mapping disturbs nothing.
    let start = unsafe {
        system::mmap(null_mut(), size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0)
    };
    (start as isize != -1).then_some(start.cast())
}

/// # Safety
/// `start` and `size` are those of one mapping, which is not used again.
pub unsafe fn unmap(start: *mut u8, size: usize) {
    // SAFETY: the caller vouches for it.
    unsafe { system::munmap(start.cast(), size) };
}

pub use crate::os::remap_by_copying as remap;

pub fn prefer_large_pages(_start: *mut u8, _size: usize) {}

pub fn physical_memory() -> u64 {
    let (mut bytes, mut size) = (u64::MAX, size_of::<u64>());
    // SAFETY: the value is a 64-bit integer, and is left alone if the call fails.
    unsafe {
        system::sysctlbyname(
            c"hw.memsize".as_ptr(),
            (&raw mut bytes).cast(),
            &mut size,
            null_mut(),
            0,
        )
    };
    bytes
}

/// Returns the previous handler.
pub fn set_handler(signal: i32, handler: usize) -> usize {
    let action = |handler| SigAction { sa_sigaction: handler, sa_mask: 0, sa_flags: SA_NODEFER };
    let mut old = action(SIG_DFL);
    // SAFETY: both are `struct sigaction`s.
    unsafe { system::sigaction(signal, &action(handler), &mut old) };
    old.sa_sigaction
}

pub fn set_alarm(seconds: u64, micros: u32) {
    let timer = ITimerVal {
        it_interval: TimeVal { tv_sec: 0, tv_usec: 0 },
        it_value: TimeVal { tv_sec: seconds as i64, tv_usec: micros as i32 },
    };
    // SAFETY: that is a `struct itimerval`.
    unsafe { system::setitimer(ITIMER_REAL, &timer, null_mut()) };
}

pub fn raise(signal: i32) {
    system::raise(signal);
}

pub fn exit(status: u8) -> ! {
    system::_exit(status.into())
}
