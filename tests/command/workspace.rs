//! A folder to run esoc in.

use crate::common::process::{self, Outcome};
use std::fs;
use std::path::PathBuf;
use std::process::Command;

pub struct Workspace(tempfile::TempDir);

impl Workspace {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let workspace = Self::new();
        workspace.write(name, contents);
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn tool(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    /// esoc, with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.tool(env!("CARGO_BIN_EXE_esoc"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn esoc(&self, arguments: &str) -> Outcome {
        process::run(&mut self.command(arguments), "")
    }

    /// Returns what it printed, which must be all that it had to say.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        quiet_output(self.esoc(arguments))
    }

    #[track_caller]
    pub fn assert_refused(&self, arguments: &str, status: i32, message: &str) {
        let before = self.files();
        let outcome = self.esoc(arguments);
        assert!(
            outcome.status == status
                && outcome.stdout.is_empty()
                && outcome.stderr.contains(message),
            "{arguments}: {outcome:?}"
        );
        assert_eq!(self.files(), before);
    }

    /// Builds a source, and returns the command that runs it.
    #[track_caller]
    pub fn program(&self, name: &str, source: impl AsRef<[u8]>, flags: &str) -> Command {
        self.write(name, source);
        self.succeed(&format!("{name} -o program.exe {flags}"));
        self.tool(self.path("program.exe"))
    }
}

#[track_caller]
pub fn quiet_output(outcome: Outcome) -> String {
    assert!(outcome.status == 0 && outcome.stderr.is_empty(), "{outcome:?}");
    String::from_utf8(outcome.stdout).unwrap()
}

pub fn example(name: &str) -> String {
    fs::read_to_string(crate::common::cases::root().join("examples").join(name)).unwrap()
}

/// BitQueue that calls `name` 2 to the power of `levels` times.
pub fn doubled(name: &str, levels: u32) -> String {
    let chain: String = (1..=levels)
        .map(|level| format!(":{name}{level}(>{name}{0} >{name}{0}) ", level - 1))
        .collect();
    format!(":{name}0 >{name} {chain} >{name}{levels} ")
}
