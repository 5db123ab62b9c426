//! Writes results: to standard output, or to a file that appears whole or not at all.

use super::input::Input;
use super::{Result, failed, shown};
use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// An error's cause in plain words.
pub fn describe(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::Other => error.to_string(),
        // `tempfile` puts the temporary file's name in its errors, which would only confuse.
        kind if error.raw_os_error().is_none() => kind.to_string(),
        _ => error.to_string(),
    }
}

pub fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(failed(format!("cannot write the output: {}", describe(&error))))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// Where a result will go. It is checked when it is chosen, before any long work.
pub enum Destination {
    Stdout,
    File(PathBuf),
}

impl Destination {
    pub fn new(path: &Path, input: Option<&Input>) -> Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout);
        }
        let problem = if input.is_some_and(|input| input.is_stored_at(path)) {
            "it is the source; choose another name"
        } else if path.is_dir() {
            "it is a folder; choose another name"
        } else if !folder_of(path).is_dir() {
            "its folder does not exist"
        } else {
            return Ok(Self::File(path.into()));
        };
        Err(failed(format!("cannot write {}: {problem}", shown(path))))
    }

    pub fn write(&self, bytes: &[u8], executable: bool) -> Result {
        self.write_with(executable, |out| out.write_all(bytes))
    }

    pub fn write_with(
        &self,
        executable: bool,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result {
        let Self::File(path) = self else { return to_stdout(write) };
        write_file(path, executable, write).map_err(|error| {
            failed(format!("cannot write {}: {}", shown(path), describe(&error)))
        })?;
        Ok(ExitCode::SUCCESS)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn write_file(
    path: &Path,
    executable: bool,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let write_buffered = |file: &fs::File| {
        let mut out = BufWriter::new(file);
        write(&mut out).and_then(|()| out.flush())
    };
    // A device or a pipe must be written to, not replaced; and a link keeps pointing at the file.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return write_buffered(&fs::OpenOptions::new().write(true).open(path)?);
    }
    let path = fs::canonicalize(path).unwrap_or(path.into());
    let temporary = temporary_file(folder_of(&path), executable)?;
    write_buffered(temporary.as_file())?;
    temporary.persist(&path).map(drop).map_err(|failure| failure.error)
}

#[cfg(unix)]
fn temporary_file(folder: &Path, executable: bool) -> io::Result<tempfile::NamedTempFile> {
    use std::os::unix::fs::PermissionsExt;
    let mode = if executable { 0o777 } else { 0o666 };
    tempfile::Builder::new().permissions(fs::Permissions::from_mode(mode)).tempfile_in(folder)
}

#[cfg(not(unix))]
fn temporary_file(folder: &Path, _executable: bool) -> io::Result<tempfile::NamedTempFile> {
    tempfile::NamedTempFile::new_in(folder)
}
