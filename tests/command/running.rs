//! Watching and steering a process while it runs.

use crate::common::process::{PATIENCE, spawn};
use std::io::Read;
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

pub const LEVELS: [&str; 3] = ["-O0", "-O1", "-O2"];
pub const ENDLESS_ABC: &str = "'(01100001. 01100010. 01100011. \")";
pub const A_THEN_ENDLESS: &str = "01000001. '\"";

/// With a pipe for each stream.
pub fn start(mut command: Command) -> Child {
    let restore_signals = || {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM, libc::SIGXCPU] {
            // SAFETY: this only undoes what the test runner's own parent may have set.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    unsafe { command.pre_exec(restore_signals) };
    spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
}

pub fn send(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so the number is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Polls the fields of `/proc/PID/stat` that follow the name.
fn wait_until(child: &Child, holds: impl Fn(&[&str]) -> bool) {
    for _ in 0..60_000 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        if stat.contains("(program.exe)")
            && holds(&stat.rsplit_once(") ").unwrap().1.split(' ').collect::<Vec<_>>())
        {
            return;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    panic!("the program never got there");
}

pub fn wait_until_blocked(child: &Child) {
    wait_until(child, |fields| fields[0] == "S");
}

pub fn wait_until_computing(child: &Child) {
    const USER_TICKS: usize = 11;
    wait_until(child, |fields| fields[USER_TICKS] != "0");
}

/// Fails, rather than stalls the tests, if the bytes never come.
pub fn read_some(from: &mut (impl Read + AsRawFd), count: usize) -> Vec<u8> {
    let mut file = libc::pollfd { fd: from.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    // SAFETY: there is one entry.
    assert_ne!(unsafe { libc::poll(&mut file, 1, PATIENCE.as_millis() as i32) }, 0, "no output");
    let mut bytes = vec![0; count];
    from.read_exact(&mut bytes).unwrap();
    bytes
}
