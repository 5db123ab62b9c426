//! Compiles for macOS only if the runtime's declarations agree with the `libc` crate's.

#![no_std]
#![cfg(target_os = "macos")]
// So that a declaration which is not checked here is an error.
#![deny(dead_code)]

#[path = "../../runtime/src/os/darwin_abi.rs"]
mod darwin_abi;
#[path = "../../runtime/src/os/posix_abi.rs"]
mod posix_abi;

use core::ffi::{c_char, c_void};
use core::mem::offset_of;
use {darwin_abi::*, posix_abi::*};

macro_rules! same_constants {
    ($($name:ident)*) => { $(const _: () = assert!($name == libc::$name);)* };
}

same_constants! {
    EINTR EIO EBADF EISDIR EFBIG ENOSPC EPIPE EAGAIN EDQUOT
    SIGHUP SIGINT SIGPIPE SIGALRM SIGTERM SIGXFSZ SIG_DFL SIG_IGN SA_NODEFER
    POLLIN POLLOUT PROT_READ PROT_WRITE MAP_PRIVATE MAP_ANON ITIMER_REAL
}

macro_rules! same_layout {
    ($ours:ident = $theirs:ident: $($field:ident)*) => {
        const _: () = {
            // SAFETY: both are plain integers.
            let (ours, theirs): ($ours, libc::$theirs) = unsafe { core::mem::zeroed() };
            assert!(size_of::<$ours>() == size_of::<libc::$theirs>());
            $(assert!(offset_of!($ours, $field) == offset_of!(libc::$theirs, $field));)*
            $(assert!(size_of_val(&ours.$field) == size_of_val(&theirs.$field));)*
        };
    };
}

same_layout!(PollFd = pollfd: fd events revents);
same_layout!(SigAction = sigaction: sa_sigaction sa_mask sa_flags);
same_layout!(TimeVal = timeval: tv_sec tv_usec);
same_layout!(ITimerVal = itimerval: it_interval it_value);

/// `T` stands for a struct, which is ours in one signature and libc's in the other.
macro_rules! same_signature {
    ($name:ident($($argument:ty),*) -> $result:ty) => {
        same_signature!($name($($argument),*) -> $result, c_void = c_void);
    };
    ($name:ident($($argument:ty),*) -> $result:ty, $ours:ident = $theirs:ident) => {
        const _: () = {
            type Signature<T> = (unsafe extern "C" fn($($argument),*) -> $result, Option<T>);
            let _: Signature<$ours> = ($name, None);
            let _: Signature<libc::$theirs> = (libc::$name, None);
        };
    };
}

same_signature!(__error() -> *mut i32);
same_signature!(_exit(i32) -> !);
same_signature!(isatty(i32) -> i32);
same_signature!(mmap(*mut c_void, usize, i32, i32, i32, i64) -> *mut c_void);
same_signature!(munmap(*mut c_void, usize) -> i32);
same_signature!(poll(*mut T, u32, i32) -> i32, PollFd = pollfd);
same_signature!(raise(i32) -> i32);
same_signature!(read(i32, *mut c_void, usize) -> isize);
same_signature!(setitimer(i32, *const T, *mut T) -> i32, ITimerVal = itimerval);
same_signature!(sigaction(i32, *const T, *mut T) -> i32, SigAction = sigaction);
same_signature!(sysctlbyname(*const c_char, *mut c_void, *mut usize, *mut c_void, usize) -> i32);
same_signature!(write(i32, *const c_void, usize) -> isize);
