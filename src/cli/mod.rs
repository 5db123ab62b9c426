//! The command line: arguments, files and messages.

mod arguments;
mod build;
mod execute;
mod files;
mod input;
mod inspect;
mod mistakes;
mod output;
mod process;
mod progress;
mod quantities;
pub(crate) mod report;
mod streams;
mod trace;

use crate::show::shown;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use std::process::ExitCode;

/// Why a command did not succeed.
#[derive(Debug)]
enum Error {
    /// The program's diagnostics have been shown.
    BadProgram,
    Failed(String),
    Usage(String),
}

impl Error {
    /// Says what is left to say, and returns the exit status.
    fn report(self) -> u8 {
        match self {
            Self::BadProgram => 1,
            Self::Failed(message) => {
                report::error(&message);
                1
            }
            Self::Usage(message) => {
                report::error(&message);
                2
            }
        }
    }
}

type Result<T = ExitCode> = std::result::Result<T, Error>;

fn failed(cause: impl ToString) -> Error {
    Error::Failed(cause.to_string())
}

fn usage(message: impl Into<String>) -> Error {
    Error::Usage(message.into())
}

/// Runs the `esoc` command with this process's arguments, and returns its exit status.
///
/// It treats the process as its own, so call it as the whole of `main`.
pub fn main() -> ExitCode {
    process::prepare();
    let arguments = match parse_arguments() {
        Ok(arguments) => arguments,
        Err(error) => return error.report().into(),
    };
    let outcome = match arguments.command.unwrap_or(Command::Build(arguments.build)) {
        Command::Build(arguments) => build::build(&arguments),
        Command::Run(arguments) => build::run(&arguments),
        Command::Check(arguments) => Ok(inspect::check(&arguments)),
        Command::Explain(source) => inspect::explain(&source),
        Command::Trace(arguments) => trace::trace(&arguments),
        Command::Pack(arguments) => inspect::pack(&arguments),
        Command::Unpack(arguments) => inspect::unpack(&arguments),
        Command::Targets => build::list_targets(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "esoc", &mut script);
            output::to_stdout(|out| out.write_all(&script))
        }
        Command::Man => output::to_stdout(write_manual),
    };
    outcome.unwrap_or_else(|error| error.report().into())
}

/// clap itself ends the process after `--help`, and after the mistakes that it explains well.
fn parse_arguments() -> Result<Arguments> {
    Arguments::try_parse().map_err(|error| {
        let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        match mistakes::explain(&error, &words.collect::<Vec<_>>()) {
            Some(message) => usage(message),
            None => report::with_text_made_safe(error).exit(),
        }
    })
}

/// One page, with the options of each command that has its own.
fn write_manual(out: &mut dyn std::io::Write) -> std::io::Result<()> {
    let command = Arguments::command();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH COMMANDS")?;
    for subcommand in command.get_subcommands() {
        let name = subcommand.get_name();
        writeln!(out, ".TP\n\\fBesoc {name}\\fR\n{}", subcommand.get_about().unwrap_or_default())?;
    }
    if let Some(trace) = command.find_subcommand("trace") {
        let mut options = Vec::new();
        clap_mangen::Man::new(trace.clone()).render_options_section(&mut options)?;
        out.write_all(
            String::from_utf8_lossy(&options)
                .replace(".SH OPTIONS", ".SH \"OPTIONS OF TRACE\"")
                .as_bytes(),
        )?;
    }
    let examples = arguments::EXAMPLES.split_once('\n').unwrap_or_default().1;
    writeln!(out, ".SH EXAMPLES\n.nf\n{}\n.fi", examples.replace('-', "\\-").replace('\'', "\\(aq"))
}
