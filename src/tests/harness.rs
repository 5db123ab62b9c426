//! Taking a source through the compiler, to the interpreter or to an executable.

pub use super::common::process::Outcome;

use super::common::{process, tools::Runner};
use crate::backend::{self, Backend};
use crate::diagnostic::Diagnostics;
use crate::frontend::{self, Language, Options};
use crate::ir::interp::{Host, Interpreter, Stop};
use crate::ir::{Failure, Program, verify::verify};
use crate::opt::{self, Level};
use crate::{link, source::SourceText, target::Target};
use fastrand::Rng;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

pub const LEVELS: [Level; 3] = [Level::None, Level::Static, Level::Full];

pub struct Subject {
    pub language: Language,
    pub options: Options,
    pub source: SourceText,
    pub name: String,
    pub stdin: Vec<u8>,
}

impl std::fmt::Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            f,
            "{:?} {:?}\n{}\non input \"{}\"",
            self.language,
            self.options,
            self.source.text(),
            self.stdin.escape_ascii()
        )
    }
}

impl Subject {
    pub fn new(language: Language, text: &str, stdin: impl Into<Vec<u8>>) -> Self {
        Self {
            language,
            options: Options::default(),
            source: SourceText::decode(text.as_bytes()),
            name: "program".into(),
            stdin: stdin.into(),
        }
    }

    pub fn try_lower(&self, traced: bool, diagnostics: &mut Diagnostics) -> Option<Program> {
        let syntax = frontend::parse(self.language, &self.source, self.options, diagnostics)?;
        let (program, _) = frontend::lower(&*syntax, traced, diagnostics)?;
        assert_eq!(verify(&program), Ok(()), "{self}");
        Some(program)
    }

    pub fn compile(&self, level: Level) -> Program {
        let mut program = self
            .try_lower(false, &mut Diagnostics::default())
            .unwrap_or_else(|| panic!("rejected: {self}"));
        opt::optimise(&mut program, level);
        program
    }

    /// Nothing if the program needs more than `work`, or much memory.
    pub fn interpret(&self, program: &Program, work: u64) -> Option<Outcome> {
        let mut interpreter = Interpreter::new(program, 16 << 20);
        let mut host = Buffers {
            name: &self.name,
            stdin: &self.stdin,
            outcome: Outcome { stdout: Vec::new(), stderr: String::new(), status: 0 },
        };
        let stop = loop {
            match interpreter.step(&mut host) {
                Ok(()) if interpreter.work < work => {}
                stopped => break stopped.err()?,
            }
        };
        match stop {
            Stop::Halted => {}
            Stop::Failed { failure, message, span } => {
                let position = if failure == Failure::Error {
                    format!(":{}", self.source.position(span))
                } else {
                    String::new()
                };
                host.outcome.stderr += &format!("{}{position}: error: {message}\n", self.name);
                host.outcome.status = failure.status().into();
            }
            Stop::Refused | Stop::TooLarge => return None,
        }
        Some(host.outcome)
    }

    fn executable(
        &self,
        program: &Program,
        target: &Target,
        optimise: bool,
        fragmented: bool,
    ) -> Vec<u8> {
        let options = backend::Options {
            target,
            native_cpu: false,
            optimise,
            symbols: fragmented,
            source_name: &self.name,
            limits: Default::default(),
        };
        let backend = if fragmented { Backend::fragmented } else { Backend::new }(
            program,
            &self.source,
            &options,
        );
        let object = backend
            .and_then(|backend| backend.object())
            .unwrap_or_else(|error| panic!("{error}: {self}"));
        link::link(object, link::Options { target, keep_symbols: false, linker: None }).unwrap()
    }

    pub fn run_natively(&self, program: &Program, fragmented: bool) -> Outcome {
        let executable = self.executable(program, Target::host().unwrap(), true, fragmented);
        self.run(&executable, |path| Command::new(path))
    }

    /// Builds as the command would, for the runner's target.
    pub fn run_with(&self, runner: &Runner, level: Level) -> Outcome {
        let target = Target::parse(runner.target).unwrap();
        let executable = self.executable(&self.compile(level), target, level > Level::None, false);
        self.run(&executable, |path| runner.command(path))
    }

    fn run(&self, executable: &[u8], command: impl FnOnce(&Path) -> Command) -> Outcome {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("program.exe");
        std::fs::write(&path, executable).unwrap();
        #[cfg(unix)]
        std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .unwrap();
        process::run(&mut command(&path), &self.stdin)
    }

    /// Interpreted and native, at each of the levels, in one unit and in many.
    #[track_caller]
    pub fn assert_outcome(&self, levels: &[Level], expected: &Outcome) {
        for &level in levels {
            let program = self.compile(level);
            assert_eq!(
                self.interpret(&program, u64::MAX).as_ref(),
                Some(expected),
                "interpreted at {level:?}: {self}"
            );
            for fragmented in [false, true] {
                assert_eq!(
                    &self.run_natively(&program, fragmented),
                    expected,
                    "native at {level:?}, fragmented {fragmented}: {self}"
                );
            }
        }
    }
}

struct Buffers<'a> {
    name: &'a str,
    stdin: &'a [u8],
    outcome: Outcome,
}

impl Host for Buffers<'_> {
    fn peek(&mut self) -> Result<Option<u8>, Stop> {
        Ok(self.stdin.first().copied())
    }

    fn consume(&mut self) {
        self.stdin = &self.stdin[1..];
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.outcome.stdout.extend(bytes);
        Ok(())
    }

    fn note(&mut self, message: &str) -> Result<(), Stop> {
        self.outcome.stderr += &format!("{}: note: {message}\n", self.name);
        Ok(())
    }
}

/// Checks `property` with the seeds below `count`. `scripts/fuzz` sets `ESOC_FUZZ_SECONDS` to go
/// on for that long instead, from `ESOC_FUZZ_SEED`.
pub fn for_seeds(count: u64, mut property: impl FnMut(&mut Rng)) {
    struct Reporter(u64);
    impl Drop for Reporter {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the seed was {}", self.0);
            }
        }
    }
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().expect(name));
    let deadline = Instant::now() + Duration::from_secs(setting("ESOC_FUZZ_SECONDS").unwrap_or(0));
    let first = setting("ESOC_FUZZ_SEED").unwrap_or(0);
    let seeds = (first..).take_while(|&seed| seed < first + count || Instant::now() < deadline);
    let tried = seeds.map(Reporter).map(|seed| property(&mut Rng::with_seed(seed.0))).count();
    println!("{tried} seeds from {first}");
}
