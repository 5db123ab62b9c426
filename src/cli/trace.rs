//! `esoc trace`.

use super::arguments::Trace;
use super::files::describe;
use super::input::Input;
use super::output::Destination;
use super::{Result, failed, report, streams, usage};
use crate::ir::interp::{Host, Stop};
use crate::ir::{Failure, Program};
use crate::shared::abi::STATUS_LIMIT;
use crate::source::Span;
use crate::trace::{self, Picture, Tracer};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::process::ExitCode;

const LISTED_STEPS: u64 = 1000;
const DRAWN_STEPS: u64 = 1_000_000;

pub fn trace(arguments: &Trace) -> Result {
    let input = Input::load(&arguments.source)?;
    let destination = arguments
        .picture
        .as_deref()
        .map(|path| Destination::new(path, Some(&input)))
        .transpose()?;
    let (program, view) = input.lower(true)?;
    let no_picture = || {
        usage(format!(
            "`--picture` means nothing for {}, whose state is not bits",
            input.language.description().title
        ))
    };
    let mut picture =
        destination.as_ref().map(|_| Picture::new(view).ok_or_else(no_picture)).transpose()?;
    let sampled =
        arguments.at_line.map(|line| first_command(&input, &program, line)).transpose()?;
    let most_steps =
        arguments.steps.unwrap_or(if picture.is_some() { DRAWN_STEPS } else { LISTED_STEPS });

    let mut tracer = Tracer::new(&program);
    let mut streams = Streams::new().map_err(|error| failed(describe(&error)))?;
    let mut steps = 0;
    let stop = loop {
        let step = match tracer.advance(&mut streams) {
            Ok(_) if steps == most_steps => break None,
            Ok(step) => step,
            Err(stop) => break Some(stop),
        };
        steps += 1;
        let shown = match &mut picture {
            _ if sampled.is_some_and(|sampled| sampled != step.span) => Ok(()),
            Some(picture) => {
                picture.sample(&tracer.interpreter);
                Ok(())
            }
            None => {
                let position = input.source.position(step.span);
                let state = trace::describe(view, &tracer.interpreter);
                streams.log(&format!("{steps:5}  {position:8} {:21}  {state}", step.label))
            }
        };
        if let Err(stop) = shown {
            break Some(stop);
        }
    };

    let plural = if steps == 1 { "" } else { "s" };
    let (status, ending) = match stop {
        None => (0, format!("stopped after {steps} step{plural}; `--steps N` sets the limit")),
        Some(Stop::Halted) if picture.is_none() => (
            0,
            format!(
                "halted after {steps} step{plural}: {}",
                trace::describe(view, &tracer.interpreter)
            ),
        ),
        Some(Stop::Halted | Stop::Refused) => (0, String::new()),
        Some(Stop::Failed { failure: failure @ Failure::Error, message, span }) => (
            failure.status(),
            format!("{}:{}: error: {message}", input.short_name(), input.source.position(span)),
        ),
        Some(Stop::Failed { failure, message, .. }) => {
            (failure.status(), format!("{}: error: {message}", input.short_name()))
        }
        Some(Stop::TooLarge) => (
            STATUS_LIMIT,
            format!("{}: error: the state is too large to trace", input.short_name()),
        ),
    };
    streams.finish()?;
    if !ending.is_empty() {
        report::show(&(ending + "\n"));
    }
    if let Some((mut picture, destination)) = picture.zip(destination) {
        if sampled.is_none() {
            picture.sample(&tracer.interpreter);
        } else if picture.is_empty() {
            return Err(failed("that line never ran, so there is nothing to draw"));
        }
        destination.write(&picture.png().map_err(failed)?, false)?;
    }
    Ok(ExitCode::from(status))
}

fn first_command(input: &Input, program: &Program, line: u32) -> Result<Span> {
    let mut commands: Vec<Span> = trace::commands(program).collect();
    commands.sort_unstable();
    let line_of = |span: &Span| input.source.position(*span).line;
    let first = commands
        .get(commands.partition_point(|span| line_of(span) < line))
        .copied()
        .filter(|span| line_of(span) == line);
    first.ok_or_else(|| usage(format!("no command that can run starts on line {line}")))
}

/// The process's own streams. Output and the log are flushed in turn, so they stay in order.
struct Streams {
    input: BufReader<Box<dyn Read>>,
    input_ended: bool,
    output: BufWriter<Box<dyn Write>>,
    log: BufWriter<io::StderrLock<'static>>,
    failure: Option<(&'static str, io::Error)>,
}

impl Streams {
    fn new() -> io::Result<Self> {
        Ok(Self {
            input: BufReader::new(streams::stdin()?),
            input_ended: false,
            output: BufWriter::new(streams::stdout()?),
            log: BufWriter::new(io::stderr().lock()),
            failure: None,
        })
    }

    fn attempt<T>(
        &mut self,
        action: &'static str,
        work: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> std::result::Result<T, Stop> {
        work(self).map_err(|error| {
            self.failure.get_or_insert((action, error));
            Stop::Refused
        })
    }

    fn flush(&mut self) -> std::result::Result<(), Stop> {
        self.attempt("write the trace", |this| this.log.flush())?;
        self.attempt("write the output", |this| this.output.flush())
    }

    fn log(&mut self, line: &str) -> std::result::Result<(), Stop> {
        self.attempt("write the output", |this| this.output.flush())?;
        self.attempt("write the trace", |this| writeln!(this.log, "{line}"))
    }

    /// A closed pipe is not a failure.
    fn finish(mut self) -> Result<()> {
        // Whatever goes wrong is kept in `failure`.
        let _ = self.flush();
        match self.failure {
            Some((action, error)) if !streams::reader_has_gone(&error) => {
                Err(failed(format!("cannot {action}: {}", describe(&error))))
            }
            _ => Ok(()),
        }
    }
}

impl Host for Streams {
    fn peek(&mut self) -> std::result::Result<Option<u8>, Stop> {
        if self.input_ended {
            return Ok(None);
        }
        self.flush()?;
        let byte =
            self.attempt("read the input", |this| Ok(this.input.fill_buf()?.first().copied()))?;
        self.input_ended = byte.is_none();
        Ok(byte)
    }

    fn consume(&mut self) {
        self.input.consume(1);
    }

    fn write(&mut self, bytes: &[u8]) -> std::result::Result<(), Stop> {
        self.attempt("write the trace", |this| this.log.flush())?;
        self.attempt("write the output", |this| this.output.write_all(bytes))
    }

    fn note(&mut self, message: &str) -> std::result::Result<(), Stop> {
        self.log(&format!("note: {message}"))
    }
}
