//! Executables with real pipes and signals.

use crate::common::process::{run, spawn, wait};
use crate::limits::limited;
use crate::workspace::{Workspace, example};
use std::fs::File;
use std::io::{Read, Write, pipe};
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

const LEVELS: [&str; 3] = ["-O0", "-O1", "-O2"];
const ENDLESS_ABC: &str = "'(01100001. 01100010. 01100011. \")";

fn start(mut command: Command) -> Child {
    let restore_signals = || {
        for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
            // SAFETY: this only undoes what the test runner's own parent may have set.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    unsafe { command.pre_exec(restore_signals) };
    spawn(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()))
}

fn send(child: &Child, signal: i32) {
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

fn wait_until_blocked(child: &Child) {
    wait_until(child, |fields| fields[0] == "S");
}

fn read_some(from: &mut impl Read, count: usize) -> Vec<u8> {
    let mut bytes = vec![0; count];
    from.read_exact(&mut bytes).unwrap();
    bytes
}

#[test]
fn output_is_flushed_before_each_wait_for_input() {
    for level in LEVELS {
        let workspace = Workspace::new();
        let mut child = start(workspace.program(
            "p.bq",
            format!("00111110. {}", example("bitqueue/rot13.bq")),
            level,
        ));
        let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        assert_eq!(read_some(&mut output, 1), b">");
        for (question, answer) in [("a", "n"), ("Uv!", "Hi!")] {
            input.write_all(question.as_bytes()).unwrap();
            assert_eq!(read_some(&mut output, answer.len()), answer.as_bytes());
        }
        drop(input);
        assert_eq!(wait(&mut child).code(), Some(0));
    }
}

#[test]
fn a_number_may_arrive_in_pieces() {
    let workspace = Workspace::new();
    let mut child = start(workspace.program("p.2bcmc", "-", ""));
    for piece in ["-", "12", "3 4", "5\n"] {
        wait_until_blocked(&child);
        child.stdin.as_mut().unwrap().write_all(piece.as_bytes()).unwrap();
    }
    assert_eq!(child.wait_with_output().unwrap().stdout, b"-168\n");
}

#[test]
fn a_signal_flushes_and_then_ends_the_program() {
    const USER_TICKS: usize = 11;
    for (signal, level) in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].into_iter().zip(LEVELS) {
        let workspace = Workspace::new();
        let child = start(workspace.program("p.bq", "01000001. '\"", level));
        wait_until(&child, |fields| fields[USER_TICKS].parse::<u64>().unwrap() > 2);
        send(&child, signal);
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.stdout, output.stderr, output.status.signal()),
            (b"A".into(), vec![], Some(signal))
        );
    }
}

#[test]
fn a_signal_during_a_blocked_write_loses_and_repeats_nothing() {
    let workspace = Workspace::new();
    let mut child = start(workspace.program("p.bq", ENDLESS_ABC, "-O0"));
    let mut bytes = read_some(child.stdout.as_mut().unwrap(), 10_000);
    wait_until_blocked(&child);
    send(&child, libc::SIGTERM);
    let output = child.wait_with_output().unwrap();
    bytes.extend(output.stdout);
    assert_eq!(output.status.signal(), Some(libc::SIGTERM));
    assert!(
        bytes.len().is_multiple_of(1 << 16)
            && bytes.iter().zip(b"abc".iter().cycle()).all(|(a, b)| a == b)
    );
}

#[test]
fn a_stalled_reader_cannot_keep_an_interrupted_program_alive() {
    let workspace = Workspace::new();
    let mut child = start(workspace.program("p.bq", ENDLESS_ABC, ""));
    wait_until_blocked(&child);
    send(&child, libc::SIGINT);
    assert_eq!(wait(&mut child).signal(), Some(libc::SIGINT));
}

#[test]
fn run_becomes_the_program() {
    let workspace = Workspace::with("p.bq", "01000001. , '\"");
    let mut child = start(workspace.command("run p.bq"));
    assert_eq!(read_some(child.stdout.as_mut().unwrap(), 1), b"A");
    send(&child, libc::SIGTERM);
    assert_eq!(wait(&mut child).signal(), Some(libc::SIGTERM));
}

/// That is what an emulator does, if it is registered with `binfmt_misc` without the `O` flag.
#[test]
fn the_program_that_run_starts_can_be_opened_by_its_name() {
    let workspace = Workspace::with("p.bq", "01000001. ,");
    let mut child = start(workspace.command("run p.bq"));
    assert_eq!(read_some(child.stdout.as_mut().unwrap(), 1), b"A");
    let process = std::path::PathBuf::from(format!("/proc/{}", child.id()));
    let program = process.join("exe").read_link().unwrap();
    let mut open_files = process.join("fd").read_dir().unwrap();
    assert!(open_files.any(|entry| entry.unwrap().path().read_link().unwrap() == program));
    drop(child.stdin.take());
    assert!(wait(&mut child).success());
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let workspace = Workspace::with("long.bq", "?()".repeat(100_000));
    let commands = [
        workspace.program("p.bq", ENDLESS_ABC, ""),
        workspace.command("explain long.bq"),
        workspace.command("long.bq -O0 --emit ir"),
    ];
    for command in commands {
        let mut child = start(command);
        read_some(&mut child.stdout.take().unwrap(), 3);
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
    }
}

#[test]
fn a_closed_stream_is_an_error_for_esoc_as_for_an_executable() {
    let workspace = Workspace::new();
    workspace.program("p.bq", ",.", "");
    for (script, message) in [
        ("./program.exe >&-", "cannot write the output"),
        ("$0 run p.bq >&-", "cannot write the output"),
        ("$0 trace p.bq >&-", "cannot write the output"),
        ("$0 explain p.bq >&-", "cannot write the output"),
        ("./program.exe <&-", "cannot read the input"),
        ("$0 run p.bq <&-", "cannot read the input"),
        ("$0 trace p.bq <&-", "cannot read the input"),
        ("$0 check --lang bq - <&-", "cannot read <stdin>"),
    ] {
        let mut shell = workspace.tool("sh");
        let outcome = run(shell.args(["-c", script, env!("CARGO_BIN_EXE_esoc")]), "A");
        assert!(outcome.status == 1 && outcome.stderr.contains(message), "{script}: {outcome:?}");
    }
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let workspace = Workspace::new();
    let ((their_input, mut input), (mut output, their_output)) = (pipe().unwrap(), pipe().unwrap());
    for fd in [their_input.as_raw_fd(), their_output.as_raw_fd()] {
        // SAFETY: the descriptor is open.
        assert_eq!(unsafe { libc::fcntl(fd, libc::F_SETFL, libc::O_NONBLOCK) }, 0);
    }
    let mut child =
        spawn(workspace.program("p.bq", "'(,.\")", "").stdin(their_input).stdout(their_output));
    wait_until_blocked(&child);
    let bytes: Vec<u8> = (0..1_000_000u32).map(|index| (index % 251) as u8).collect();
    std::thread::scope(|scope| {
        scope.spawn(|| input.write_all(&bytes).map(|()| drop(input)).unwrap());
        assert!(bytes.chunks(1000).all(|expected| read_some(&mut output, 1000) == expected));
    });
    assert_eq!(wait(&mut child).code(), Some(0));
}

#[test]
fn other_failures_are_errors() {
    let workspace = Workspace::new();
    let failure = |command: &mut Command| {
        let output = spawn(command.stderr(Stdio::piped())).wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        String::from_utf8(output.stderr).unwrap()
    };
    let full = failure(
        workspace.program("p.bq", "01000001.", "").stdout(File::create("/dev/full").unwrap()),
    );
    assert_eq!(
        full,
        "p.bq: error: cannot write the output: no space left on the device (os error 28)\n"
    );
    let folder = failure(workspace.program("p.bq", ",", "").stdin(File::open("/").unwrap()));
    assert_eq!(folder, "p.bq: error: cannot read the input: it is a folder (os error 21)\n");
    let mut capped =
        limited(workspace.program("p.bq", ENDLESS_ABC, ""), libc::RLIMIT_FSIZE as i32, 1000);
    assert!(
        failure(capped.stdout(File::create(workspace.path("out")).unwrap()))
            .contains("the file is too large")
    );
    assert_eq!(workspace.read("out").len(), 1000);
}
