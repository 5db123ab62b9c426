//! The commands that need only the front end.

use super::arguments::{Check, Convert, SourceArguments};
use super::failure::{Result, failed, usage};
use super::input::Input;
use super::output::{self, Destination};
use crate::Explanation;
use crate::show::shown;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Deeper lines say their depth instead, so that a listing stays linear in its source.
const DEEPEST_INDENT: usize = 24;

/// Checks every source, whatever is wrong with earlier ones, and gives the worst status.
pub fn check(arguments: &Check) -> ExitCode {
    let mut sources = vec![arguments.source.clone()];
    for file in &arguments.more_files {
        let mut source = arguments.source.clone();
        source.origin.file = Some(file.clone());
        sources.push(source);
    }
    let mut status = 0;
    for source in &sources {
        if let Err(error) = check_one(source) {
            status = status.max(error.report());
        }
    }
    ExitCode::from(status)
}

fn check_one(arguments: &SourceArguments) -> Result<()> {
    let input = Input::load(arguments)?;
    input.parse()?.check_size().map_err(|error| input.explain(error))
}

pub fn explain(arguments: &SourceArguments) -> Result {
    let source = Input::load(arguments)?.parse()?;
    output::to_stdout(|out| {
        let mut written = Ok(());
        source.explain(|line| {
            if written.is_ok() {
                written = write_explanation(out, line);
            }
        });
        written
    })
}

fn write_explanation(out: &mut dyn Write, line: Explanation) -> io::Result<()> {
    let indent = 2 * line.depth.min(DEEPEST_INDENT);
    write!(out, "{:8} {:indent$}", line.position, "")?;
    if line.depth > DEEPEST_INDENT {
        write!(out, "[depth {}] ", line.depth)?;
    }
    writeln!(out, "{}", line.text)
}

pub fn pack(arguments: &Convert) -> Result {
    let input = Input::read(&arguments.origin)?;
    let language = input.options.language;
    if !language.has_packed_form() {
        return Err(usage(format!("{} has no packed form", language.title())));
    }
    if let Some(path) = input.path.as_deref().filter(|_| input.options.packed) {
        return Err(failed(format!("{} is packed already", shown(path))));
    }
    let path = arguments.output.clone().unwrap_or_else(|| {
        let mut name = input.stem().unwrap_or("a".into());
        name.push(format!(".{}.bin", language.extensions()[0]));
        PathBuf::from(name)
    });
    let destination = Destination::for_source(&path, &input)?;
    destination.write(&input.parse()?.pack()?, false)
}

pub fn unpack(arguments: &Convert) -> Result {
    let mut input = Input::read(&arguments.origin)?;
    input.options.packed = true;
    let text = input.parse_quietly()?.to_text();
    let path = arguments.output.as_deref().unwrap_or(Path::new("-"));
    Destination::for_source(path, &input)?.write(text.as_bytes(), false)
}
