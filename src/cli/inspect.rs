//! The commands that need only the front end.

use super::arguments::{Check, Convert, SourceArguments};
use super::input::{Input, packing_of};
use super::output::{self, Destination};
use super::{Result, failed, shown};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Deeper lines say their depth instead, so that a listing stays linear in its source.
const DEEPEST_INDENT: usize = 24;

/// Checks every source, whatever is wrong with earlier ones, and gives the worst status.
pub fn check(arguments: &Check) -> ExitCode {
    let mut status = check_one(&arguments.source);
    for file in &arguments.more_files {
        let mut source = arguments.source.clone();
        source.origin.file = Some(file.clone());
        status = status.max(check_one(&source));
    }
    ExitCode::from(status)
}

fn check_one(source: &SourceArguments) -> u8 {
    match Input::load(source).and_then(|input| input.lower(false)) {
        Ok(_) => 0,
        Err(error) => error.report(),
    }
}

pub fn explain(arguments: &SourceArguments) -> Result {
    let input = Input::load(arguments)?;
    let syntax = input.parse()?;
    output::to_stdout(|out| {
        let mut written = Ok(());
        syntax.explain(&mut |span, depth, text| {
            if written.is_ok() {
                let position = input.source.position(span);
                let indent = 2 * depth.min(DEEPEST_INDENT);
                let depth = if depth > DEEPEST_INDENT {
                    format!("[depth {depth}] ")
                } else {
                    String::new()
                };
                written = writeln!(out, "{position:8} {:indent$}{depth}{text}", "");
            }
        });
        written
    })
}

pub fn pack(arguments: &Convert) -> Result {
    let input = Input::read(&arguments.origin, false)?;
    let packing = packing_of(input.language)?;
    if let Some(path) = input.path.as_deref().filter(|_| input.options.packed) {
        return Err(failed(format!("{} is packed already", shown(path))));
    }
    let path = arguments.output.clone().unwrap_or_else(|| {
        let mut name = input.stem().unwrap_or("a".into());
        name.push(format!(".{}.bin", input.language.description().extensions[0]));
        PathBuf::from(name)
    });
    let destination = Destination::for_source(&path, &input)?;
    input.parse()?;
    destination.write(&(packing.pack)(&input.source), false)
}

pub fn unpack(arguments: &Convert) -> Result {
    let input = Input::read(&arguments.origin, true)?;
    let text = (packing_of(input.language)?.to_text)(&input.source);
    Destination::for_source(arguments.output.as_deref().unwrap_or(Path::new("-")), &input)?
        .write(text.as_bytes(), false)
}
