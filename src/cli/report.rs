//! Messages on stderr. They are written with colour, which is removed unless stderr is a terminal
//! and `NO_COLOR` is unset.

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::show::printable;
use crate::source::SourceText;
use anstyle::{AnsiColor, Style};
use clap::error::ContextValue;
use std::io::Write;
use unicode_width::UnicodeWidthStr;

const BOLD: Style = Style::new().bold();
const HINT: Style = AnsiColor::Cyan.on_default().bold();
/// How many characters of a line are shown each side of the caret.
const CONTEXT: usize = 48;

fn look(severity: Severity) -> (&'static str, Style) {
    match severity {
        Severity::Error => ("error", AnsiColor::Red.on_default().bold()),
        Severity::Warning => ("warning", AnsiColor::Yellow.on_default().bold()),
    }
}

pub fn show(text: &str) {
    // There is nowhere left to report a failure to.
    let _ = anstream::stderr().write_all(text.as_bytes());
}

pub fn error(message: &str) {
    let (word, style) = look(Severity::Error);
    show(&format!("{style}{word}:{style:#} {message}\n"));
}

/// clap repeats the arguments that it rejects as they are.
pub fn with_text_made_safe(mut error: clap::Error) -> clap::Error {
    let texts = error.context().filter_map(|(kind, value)| match value {
        ContextValue::String(text) if printable(text) != *text => Some((kind, printable(text))),
        _ => None,
    });
    for (kind, text) in texts.collect::<Vec<_>>() {
        error.insert(kind, ContextValue::String(text));
        error.remove(clap::error::ContextKind::Suggested);
    }
    error
}

pub fn diagnostics(name: &str, source: &SourceText, diagnostics: &Diagnostics) -> String {
    let mut text: String = diagnostics
        .in_source_order()
        .into_iter()
        .map(|diagnostic| render(name, source, diagnostic))
        .collect();
    for severity in [Severity::Error, Severity::Warning] {
        if let omitted @ 1.. = diagnostics.omitted(severity) {
            text += &format!(
                "{BOLD}{name}:{BOLD:#} {omitted} more {}{} not shown\n",
                look(severity).0,
                if omitted == 1 { " is" } else { "s are" }
            );
        }
    }
    text
}

fn render(
    name: &str,
    source: &SourceText,
    Diagnostic { severity, span, message, hint }: &Diagnostic,
) -> String {
    let (before, after) = source.text().split_at(span.range().start);
    let in_line = |character: &char| *character != '\n';
    let mut left: Vec<char> = before.chars().rev().take_while(in_line).take(CONTEXT + 1).collect();
    let mut right: Vec<char> = after.chars().take_while(in_line).take(CONTEXT + 1).collect();
    for side in [&mut left, &mut right] {
        side.get_mut(CONTEXT).into_iter().for_each(|last| *last = '…');
    }
    left.reverse();
    let shown =
        |characters: &[char]| printable(&String::from_iter(characters).replace('\t', "    "));
    let marked = source.slice(*span).chars().take(right.len()).count();
    let indent = shown(&left).width();
    let carets = "^".repeat(shown(&right[..marked]).width().max(1));

    let position = source.position(*span);
    let (word, style) = look(*severity);
    let line = position.line;
    let gutter = position.line.to_string().len();
    [
        format!(
            "{BOLD}{name}:{position}:{BOLD:#} {style}{word}:{style:#} {BOLD}{message}{BOLD:#}\n"
        ),
        format!(" {line} | {}{}\n", shown(&left), shown(&right)),
        format!(" {:gutter$} | {:indent$}{style}{carets}{style:#}\n", "", ""),
        format!(" {:gutter$} = {HINT}hint:{HINT:#} {hint}\n", ""),
    ]
    .concat()
}
