//! The commands that generate code.

use super::arguments::{Build, Cpu, Emit, Run};
use super::input::Input;
use super::output::{self, Destination};
use super::progress::Progress;
use super::{Result, execute, failed, files, usage};
use crate::backend::{self, Backend, Limits};
use crate::ir::Program;
use crate::link;
use crate::opt::{self, Level};
use crate::target::{Architecture, System, TARGETS, Target};
use std::path::{Path, PathBuf};

pub fn build(arguments: &Build) -> Result {
    let settings = &arguments.program;
    let emit = arguments.emit;
    let target = chosen_target(settings)?;
    if emit == Emit::Runtime {
        return write_runtime(arguments, target);
    }
    let input = Input::load(&settings.source)?;
    let path = arguments.output.clone().unwrap_or_else(|| default_output(&input, emit, target));
    let destination = Destination::new(&path, Some(&input))?;
    let job = Job::start(&input, settings, target)?;
    let bytes = match emit {
        Emit::Exe | Emit::Runtime => job.executable()?,
        Emit::Obj => job.generate(|backend| backend.object())?,
        Emit::Clif => job.generate(|backend| backend.clif())?.into(),
        Emit::Asm => job.generate(|backend| backend.assembly())?.into(),
        Emit::Ir => {
            drop(job.progress);
            let listing = job.program.display(|span| Some(input.source.position(span).to_string()));
            return destination.write_with(false, |out| write!(out, "{listing}"));
        }
    };
    drop(job);
    destination.write(&bytes, emit == Emit::Exe)
}

pub fn run(settings: &Run) -> Result {
    let target = chosen_target(settings)?;
    if Some(target) != Target::host() {
        return Err(usage(format!(
            "this machine cannot run a program for {}; build it with `esoc FILE --target`",
            target.triple
        )));
    }
    let input = Input::load(&settings.source)?;
    let executable = Job::start(&input, settings, target)?.executable()?;
    execute::execute(&executable, &input.short_name())
        .map_err(|error| failed(format!("cannot run the program: {}", files::describe(&error))))
}

pub fn list_targets() -> Result {
    output::to_stdout(|out| {
        TARGETS.iter().try_for_each(|target| {
            let support = match target.system {
                _ if link::runtime(target).is_err() => {
                    "object only (--emit obj); there is no runtime"
                }
                System::Linux => "links, with nothing else installed",
                System::MacOs => "links, given LLD; executables are linked but have not been run",
                _ => "links, given LLD",
            };
            let host = if Some(target) == Target::host() { " (this machine)" } else { "" };
            writeln!(out, "{:29}{support}{host}", target.triple)
        })
    })
}

fn chosen_target(settings: &Run) -> Result<&'static Target> {
    let target = match &settings.target {
        Some(triple) => Target::parse(triple).map_err(usage)?,
        None => Target::host().ok_or_else(|| {
            usage("esoc cannot build for this machine; give `--target`, from `esoc targets`")
        })?,
    };
    if settings.cpu == Cpu::Native && Some(target.architecture) != Architecture::of_host() {
        return Err(usage(format!(
            "`--cpu native` means this machine's processor, which cannot run {}",
            target.triple
        )));
    }
    if settings.linker.is_some() && target.system == System::Linux {
        return Err(usage(
            "`--linker` is for Windows and macOS targets; esoc links for Linux itself",
        ));
    }
    Ok(target)
}

fn write_runtime(arguments: &Build, target: &Target) -> Result {
    let archive = link::runtime(target).map_err(failed)?;
    // The library is the same for every program, but a source that is named must still be safe.
    let source = &arguments.program.source;
    let input = source.origin.file.is_some().then(|| Input::load(source)).transpose()?;
    let path = arguments.output.as_deref().unwrap_or(Path::new("libesoc_runtime.a"));
    Destination::new(path, input.as_ref())?.write(archive, false)
}

fn default_output(input: &Input, emit: Emit, target: &Target) -> PathBuf {
    let suffix = match emit {
        Emit::Ir | Emit::Clif | Emit::Asm => return "-".into(),
        Emit::Obj if target.system == System::Windows => ".obj",
        Emit::Obj => ".o",
        _ if input.path.is_none() && target.system != System::Windows => ".out",
        _ => target.executable_suffix(),
    };
    let mut name = input.stem().unwrap_or("a".into());
    name.push(suffix);
    // A source named `-.bq` must not send its executable to the terminal.
    if name == "-" { "./-".into() } else { name.into() }
}

/// The backend and the linker share these threads. A small program is quicker with none, and
/// each takes address space, which may be limited.
fn start_workers(program: &Program) -> Result<()> {
    const WEIGHT_FOR_A_THREAD: usize = 4000;
    const MOST_THREADS: usize = 8;
    let available = std::thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
    let threads = (program.weight() / WEIGHT_FOR_A_THREAD).clamp(1, available);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    pool.build_global().map_err(|error| failed(format!("cannot start threads: {error}")))
}

/// A program that has been optimised, on its way to becoming code.
struct Job<'a> {
    input: &'a Input,
    settings: &'a Run,
    target: &'a Target,
    program: Program,
    progress: Progress,
}

impl<'a> Job<'a> {
    fn start(input: &'a Input, settings: &'a Run, target: &'a Target) -> Result<Self> {
        let (mut program, _) = input.lower(false)?;
        let progress = Progress::start("optimising");
        opt::optimise(&mut program, settings.level);
        start_workers(&program)?;
        Ok(Self { input, settings, target, program, progress })
    }

    fn generate<T>(
        &self,
        output: impl FnOnce(&Backend) -> std::result::Result<T, backend::Error>,
    ) -> Result<T> {
        self.progress.enter("generating code");
        let options = backend::Options {
            target: self.target,
            native_cpu: self.settings.cpu == Cpu::Native,
            optimise: self.settings.level > Level::None,
            symbols: self.settings.symbols,
            source_name: &self.input.short_name(),
            limits: Limits {
                time: self.settings.time_limit,
                memory_bytes: self.settings.memory_limit,
            },
        };
        Backend::new(&self.program, &self.input.source, &options)
            .and_then(|backend| output(&backend))
            .map_err(failed)
    }

    fn executable(&self) -> Result<Vec<u8>> {
        link::runtime(self.target).map_err(failed)?;
        let object = self.generate(|backend| backend.object())?;
        self.progress.enter("linking");
        let options = link::Options {
            target: self.target,
            keep_symbols: self.settings.symbols,
            linker: self.settings.linker.as_deref(),
        };
        link::link(object, options).map_err(failed)
    }
}
