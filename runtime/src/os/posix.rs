//! What Linux and macOS have in common, over each one's `kernel` calls.

#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "darwin.rs")]
mod kernel;
mod posix_abi;

pub use kernel::{
    exit, map, output_is_terminal, physical_memory, prefer_large_pages, remap, unmap,
};

use super::{Error, Stream};
use kernel::{EAGAIN, EDQUOT};
use posix_abi::*;

pub const TIMER: i32 = SIGALRM;

/// Repeats a call that was interrupted, or that found a non-blocking file not ready.
fn patiently(
    fd: i32,
    events: i16,
    mut call: impl FnMut() -> Result<usize, Error>,
) -> Result<usize, Error> {
    loop {
        match call() {
            Err(Error(EINTR)) => {}
            Err(Error(EAGAIN)) => kernel::wait_for(&mut PollFd { fd, events, revents: 0 }),
            result => return result,
        }
    }
}

pub fn read(buffer: &mut [u8]) -> Result<usize, Error> {
    patiently(0, POLLIN, || kernel::read(0, buffer))
}

pub fn write(stream: Stream, bytes: &[u8]) -> Result<usize, Error> {
    let fd = match stream {
        Stream::Output => 1,
        Stream::Error => 2,
    };
    patiently(fd, POLLOUT, || kernel::write(fd, bytes))
}

extern "C" fn handle_signal(signal: i32) {
    crate::exit::interrupt(signal);
}

fn handler() -> usize {
    #[cfg(all(target_os = "linux", target_arch = "x86_64"))]
    let handle_signal = kernel::arch::realign_and_handle_signal;
    handle_signal as *const () as usize
}

pub fn watch_for_interrupts() {
    // These would kill the process; ignored, they make the write fail instead.
    kernel::set_handler(SIGPIPE, SIG_IGN);
    kernel::set_handler(SIGXFSZ, SIG_IGN);
    for signal in [SIGHUP, SIGINT, SIGTERM] {
        // What `nohup` or a shell told the process to ignore stays ignored.
        if kernel::set_handler(signal, handler()) == SIG_IGN {
            kernel::set_handler(signal, SIG_IGN);
        }
    }
}

pub fn start_timer(micros: u64) {
    kernel::set_handler(SIGALRM, handler());
    kernel::set_alarm(micros / 1_000_000, (micros % 1_000_000) as u32);
}

/// Ends by the signal itself, which is how a shell learns that the user interrupted.
pub fn die_of(signal: i32) -> ! {
    kernel::set_handler(signal, SIG_DFL);
    kernel::raise(signal);
    exit(128 + signal as u8)
}

impl Error {
    pub fn is_closed_pipe(self) -> bool {
        self.0 == EPIPE
    }

    pub fn describe(self) -> &'static str {
        match self.0 {
            EIO => "input/output error",
            EBADF => "it is not open",
            EISDIR => "it is a folder",
            EFBIG => "the file is too large",
            ENOSPC => "no space left on the device",
            EDQUOT => "the disk quota is used up",
            _ => "the system refused",
        }
    }
}
