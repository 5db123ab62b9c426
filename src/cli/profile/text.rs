//! A profile for people.

use super::lines::{Line, lines};
use crate::Profile;
use crate::show::printable;
use std::cmp::Reverse;

const HOTTEST_LINES: usize = 10;
/// In characters.
const LONGEST_EXCERPT: usize = 64;

pub fn report(name: &str, source: &str, profile: &Profile) -> String {
    let lines = lines(profile);
    let mut text = format!("\nprofile of {name}\n");
    text += &format!("commands run: {}\n", grouped(profile.steps));
    text += &format!("most {}: {}\n", profile.size_unit, grouped(profile.greatest_size));
    if let Some(depth) = profile.greatest_depth {
        text += &format!("greatest depth of calls: {}\n", grouped(depth));
    }
    text += &hottest_lines(source, &lines, profile.steps);
    text += &functions(profile);
    text + &format!("\nlines that never ran: {}\n", never_run(&lines))
}

fn hottest_lines(source: &str, lines: &[Line], total: u64) -> String {
    let mut hottest: Vec<&Line> = lines.iter().filter(|line| line.steps > 0).collect();
    hottest.sort_by_key(|line| Reverse(line.steps));
    let row = |&&Line { hottest, steps }: &&Line| {
        let text = source.split('\n').nth(hottest.line as usize - 1).unwrap_or_default();
        let text = excerpt(text, hottest.column as usize - 1);
        [grouped(steps), share(steps, total), hottest.line.to_string(), text]
    };
    table(
        ["steps", "share", "line", "source"],
        hottest.iter().take(HOTTEST_LINES).map(row).collect(),
    )
}

fn functions(profile: &Profile) -> String {
    let mut functions = Vec::from_iter(&profile.functions);
    functions.sort_by_key(|function| Reverse(function.steps));
    let rows = functions.into_iter().map(|function| {
        let name = function.name.clone().unwrap_or_else(|| format!("' at {}", function.position));
        [
            grouped(function.steps),
            share(function.steps, profile.steps),
            grouped(function.calls),
            name,
        ]
    });
    table(["steps", "share", "calls", "function"], rows.collect())
}

/// Three columns of numbers and one of text, or nothing if there are no rows.
fn table(headings: [&str; 4], mut rows: Vec<[String; 4]>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, headings.map(String::from));
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let widths = [0, 1, 2].map(width);
    let mut text = String::from("\n");
    for row in &rows {
        for (number, width) in row.iter().zip(widths) {
            text += &format!("{number:>width$}  ");
        }
        text += &format!("{}\n", row[3]);
    }
    text
}

/// A long line is cut short, but keeps the character with index `kept`.
fn excerpt(line: &str, kept: usize) -> String {
    let skipped = if kept < LONGEST_EXCERPT { 0 } else { kept };
    let mut characters = line.chars().skip(skipped);
    let shown: String = characters.by_ref().take(LONGEST_EXCERPT).collect();
    let before = if skipped > 0 { "…" } else { "" };
    let after = if characters.next().is_some() { "…" } else { "" };
    format!("{before}{}{after}", printable(shown.replace('\t', " ").trim()))
}

/// A range takes in the lines that have no commands.
fn never_run(lines: &[Line]) -> String {
    let range = |run: &[Line]| match run {
        [] => None,
        [only] => Some(only.hottest.line.to_string()),
        [first, .., last] => Some(format!("{}-{}", first.hottest.line, last.hottest.line)),
    };
    let ranges: Vec<String> = lines.split(|line| line.steps > 0).filter_map(range).collect();
    if ranges.is_empty() { "none".into() } else { ranges.join(", ") }
}

fn share(steps: u64, total: u64) -> String {
    format!("{:.1}%", 100.0 * steps as f64 / total.max(1) as f64)
}

/// With commas between the thousands.
fn grouped(count: u64) -> String {
    let mut text = count.to_string();
    for at in (1..text.len()).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    if count == u64::MAX { format!("at least {text}") } else { text }
}
