//! Running a process to its end.

use std::io::{Read, Seek, Write};
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;
use wait_timeout::ChildExt;

/// Only there so that a hang fails rather than stalls the tests.
pub const PATIENCE: Duration = Duration::from_secs(300);

#[derive(PartialEq, Eq, Clone)]
pub struct Outcome {
    pub stdout: Vec<u8>,
    pub stderr: String,
    /// -1 for death by a signal.
    pub status: i32,
}

impl std::fmt::Debug for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let start = self.stdout[..self.stdout.len().min(600)].escape_ascii();
        write!(
            f,
            "status {}, {} bytes \"{start}\", stderr {:?}",
            self.status,
            self.stdout.len(),
            self.stderr
        )
    }
}

pub fn wait(child: &mut Child) -> ExitStatus {
    child.wait_timeout(PATIENCE).unwrap().unwrap_or_else(|| {
        child.kill().unwrap();
        panic!("the process did not end");
    })
}

pub fn run(command: &mut Command, stdin: impl AsRef<[u8]>) -> Outcome {
    let mut files = [(); 3].map(|()| tempfile::tempfile().unwrap());
    files[0].write_all(stdin.as_ref()).unwrap();
    files[0].rewind().unwrap();
    let [input, output, errors] = files.each_ref().map(|file| file.try_clone().unwrap());
    command.stdin(input).stdout(output).stderr(errors);
    let status = wait(&mut spawn(command)).code().unwrap_or(-1);
    let [_, stdout, stderr] = files.map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        bytes
    });
    Outcome { stdout, stderr: String::from_utf8_lossy(&stderr).into(), status }
}

/// A file that one thread has just written stays busy while another thread's child, between its
/// fork and its exec, holds a copy of the descriptor.
pub fn spawn(command: &mut Command) -> Child {
    loop {
        match command.spawn() {
            Err(error) if error.kind() == std::io::ErrorKind::ExecutableFileBusy => {
                std::thread::yield_now()
            }
            result => return result.unwrap_or_else(|error| panic!("{command:?}: {error}")),
        }
    }
}

pub fn write_executable(path: &std::path::Path, bytes: &[u8]) {
    std::fs::write(path, bytes).unwrap();
    #[cfg(unix)]
    std::fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o700)).unwrap();
}
