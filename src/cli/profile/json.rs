//! A profile for other tools. `docs/debugging.md` defines the format; fields may only be added.

use super::lines::lines;
use crate::{Position, Profile};
use serde::Serialize;

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Report<'a> {
    version: u32,
    source: &'a str,
    status: Option<i32>,
    steps: u64,
    greatest_size: u64,
    greatest_depth: Option<u64>,
    lines: Vec<Line>,
    lines_never_run: Vec<u32>,
    functions: Vec<Function<'a>>,
    commands: Vec<Command>,
}

#[derive(Serialize)]
struct Line {
    line: u32,
    steps: u64,
}

#[derive(Serialize)]
struct Function<'a> {
    name: Option<&'a str>,
    line: u32,
    column: u32,
    calls: u64,
    steps: u64,
}

#[derive(Serialize)]
struct Command {
    line: u32,
    column: u32,
    steps: u64,
}

pub fn report(name: &str, profile: &Profile, status: Option<i32>) -> Vec<u8> {
    let lines = lines(profile);
    let functions = profile.functions.iter().map(|function| Function {
        name: function.name.as_deref(),
        line: function.position.line,
        column: function.position.column,
        calls: function.calls,
        steps: function.steps,
    });
    let command = |&(Position { line, column }, steps)| Command { line, column, steps };
    let never_run = lines.iter().filter(|line| line.steps == 0);
    let report = Report {
        version: VERSION,
        source: name,
        status,
        steps: profile.steps,
        greatest_size: profile.greatest_size,
        greatest_depth: profile.greatest_depth,
        lines: lines
            .iter()
            .map(|line| Line { line: line.hottest.line, steps: line.steps })
            .collect(),
        lines_never_run: never_run.map(|line| line.hottest.line).collect(),
        functions: functions.collect(),
        commands: profile.commands.iter().map(command).collect(),
    };
    let mut bytes = serde_json::to_vec(&report).expect("any numbers and strings are JSON");
    bytes.push(b'\n');
    bytes
}
