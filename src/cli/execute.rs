//! Runs an executable that is in memory.

use std::io;
use std::process::{Command, ExitCode};

/// Becomes the program, so that signals and the exit status are its own and no file is left.
#[cfg(target_os = "linux")]
pub fn execute(executable: &[u8], name: &str) -> io::Result<ExitCode> {
    use rustix::fs::{MemfdFlags, memfd_create};
    use std::io::Write;
    use std::os::{fd::AsRawFd, unix::process::CommandExt};

    let replace_process = || {
        // It must stay open: where the kernel starts an emulator instead, that opens it by name.
        let mut file = std::fs::File::from(memfd_create("esoc-program", MemfdFlags::empty())?);
        file.write_all(executable)?;
        Err(Command::new(format!("/proc/self/fd/{}", file.as_raw_fd())).arg0(name).exec())
    };
    // Some sandboxes have no `/proc`, or forbid running from memory.
    replace_process().or_else(|_: io::Error| spawn(executable))
}

#[cfg(not(target_os = "linux"))]
pub fn execute(executable: &[u8], _name: &str) -> io::Result<ExitCode> {
    spawn(executable)
}

fn spawn(executable: &[u8]) -> io::Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join(format!("program{}", std::env::consts::EXE_SUFFIX));
    super::files::write_file(&path, executable, true)?;
    let status = Command::new(&path).status()?;
    // 130 is what a shell reports for a program that was interrupted.
    Ok(ExitCode::from(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(130)))
}
