//! Outside tools, such as those that run another machine's executables.

use super::process::run;
use std::ffi::OsStr;
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Once;
use std::{env, fs};

/// Whether an outside tool is installed.
pub fn has_tool(tool: &str, needed_for: &str) -> bool {
    let found = Command::new(tool).arg("--version").stdin(Stdio::null()).output().is_ok();
    if !found {
        leave_out(needed_for, &format!("{tool} is not installed"));
    }
    found
}

/// Whether a process may have mounts of its own. Some systems forbid it.
pub fn can_unshare() -> bool {
    let output = Command::new("unshare").args(["--map-root-user", "--mount", "true"]).output();
    let works = output.is_ok_and(|output| output.status.success());
    if !works {
        leave_out("pretending to be in a container", "`unshare` does not work here");
    }
    works
}

/// Says so, past the test runner's capture; or fails if `ESOC_TEST_EVERYTHING` is set, as in CI.
fn leave_out(what: &str, reason: &str) {
    assert!(env::var_os("ESOC_TEST_EVERYTHING").is_none(), "{reason}");
    let notice = format!("LEFT OUT: {what}, because {reason}\n");
    std::io::stderr().write_all(notice.as_bytes()).unwrap();
}

pub struct Runner {
    pub target: &'static str,
    tool: &'static str,
    options: &'static [&'static str],
}

pub const AARCH64: Runner = Runner { target: "aarch64-linux", tool: "qemu-aarch64", options: &[] };
pub const RISCV64: Runner = Runner { target: "riscv64-linux", tool: "qemu-riscv64", options: &[] };
pub const OLDEST_X86_64: Runner =
    Runner { target: "x86_64-linux", tool: "qemu-x86_64", options: &["-cpu", "qemu64"] };
pub const WINDOWS: Runner = Runner { target: "x86_64-windows", tool: "wine", options: &[] };

pub fn installed_runners() -> Vec<Runner> {
    [AARCH64, RISCV64, OLDEST_X86_64, WINDOWS].into_iter().filter(Runner::is_installed).collect()
}

impl Runner {
    pub fn is_installed(&self) -> bool {
        has_tool(self.tool, &format!("running executables for {}", self.target))
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command =
            if self.tool == "wine" { started_wine() } else { Command::new(self.tool) };
        command.args(self.options).arg(program);
        command
    }
}

/// Without a server that stays, every run would start Wine afresh and say so on stderr.
fn started_wine() -> Command {
    static START: Once = Once::new();
    START.call_once(|| {
        run(wine_tool("wineserver").arg("--persistent=120"), "");
        assert_eq!(run(wine_tool("wine").arg("wineboot"), "").status, 0);
    });
    wine_tool("wine")
}

fn wine_tool(name: &str) -> Command {
    let prefix = env::current_exe().unwrap().with_file_name("wine");
    fs::create_dir_all(&prefix).unwrap();
    // With random addresses, Wine now and then fails to start: a page that it needs is taken.
    let mut command = Command::new("setarch");
    command.args(["--addr-no-randomize", name]);
    command.env("WINEPREFIX", prefix).env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8");
    command
}
