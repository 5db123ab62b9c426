//! Console events.

use std::io;
use std::process::{Command, ExitCode, ExitStatus};
use windows_sys::Win32::Foundation::{BOOL, FALSE, TRUE};
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;

/// While this exists, Ctrl-C does not end esoc. The console sends it to the program as well.
pub struct Interrupts(());

extern "system" fn on_event(_kind: u32) -> BOOL {
    TRUE
}

impl Interrupts {
    pub fn pass_on() -> Self {
        // SAFETY: the handler lasts as long as the process.
        unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) };
        Self(())
    }

    pub fn run(&self, command: &mut Command) -> io::Result<ExitStatus> {
        command.status()
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: the call touches no memory of ours.
        unsafe { SetConsoleCtrlHandler(Some(on_event), FALSE) };
    }
}

/// An interrupted program's status does not fit in an [`ExitCode`].
pub fn end_like(status: ExitStatus) -> ExitCode {
    let code = status.code().unwrap_or(1);
    u8::try_from(code).map_or_else(|_| std::process::exit(code), ExitCode::from)
}
