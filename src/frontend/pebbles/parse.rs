//! ```text
//! program   = command*
//! command   = one of  [ ] < > ~  |  predicate "(" command* ")"
//! predicate = "!"* ("&" | "|" | "^")
//! ```

use super::{Command, Operator, Predicate, Side};
use crate::diagnostic::Diagnostics;
use crate::source::{Source, Span};

pub fn parse(source: &Source, diagnostics: &mut Diagnostics) -> Vec<(Command, Span)> {
    let text = source.text().as_bytes();
    let (mut commands, mut open) = (Vec::new(), Vec::new());
    for (at, &byte) in text.iter().enumerate() {
        let mut span = Span::new(at, at + 1);
        let command = match byte {
            b'[' if text[..at].ends_with(b"\x1b") => {
                let hint = "it moves the head all the same; \
                            remove the terminal's colour codes from the source";
                diagnostics.warning(span, "this `[` seems to be part of an escape sequence", hint);
                Command::Move(Side::Left)
            }
            b'[' => Command::Move(Side::Left),
            b']' => Command::Move(Side::Right),
            b'<' => Command::Write(Side::Left),
            b'>' => Command::Write(Side::Right),
            b'~' => Command::Swap,
            b'(' => {
                let found = predicate_at_end(&text[..at]);
                open.push(found.map(|_| span));
                let Some((predicate, length)) = found else {
                    let hint =
                        "put `&`, `|` or `^` directly before it; comments cannot have parentheses";
                    diagnostics.error(span, "this `(` has no predicate", hint);
                    continue;
                };
                span = Span::new(at - length, at + 1);
                Command::Loop(predicate)
            }
            b')' if open.pop().is_some() => Command::End,
            b')' => {
                diagnostics.error(
                    span,
                    "this `)` closes nothing",
                    "remove it; comments cannot have parentheses",
                );
                continue;
            }
            _ => continue,
        };
        commands.push((command, span));
    }
    for span in open.into_iter().flatten() {
        diagnostics.error(span, "this loop is never closed", "add a `)` where it ends");
    }
    commands
}

/// The predicate that `text` ends with, and its length.
fn predicate_at_end(text: &[u8]) -> Option<(Predicate, usize)> {
    let (operator, before) = match text.split_last()? {
        (b'&', before) => (Operator::And, before),
        (b'|', before) => (Operator::Or, before),
        (b'^', before) => (Operator::Xor, before),
        _ => return None,
    };
    let negations = before.iter().rev().take_while(|&&byte| byte == b'!').count();
    Some((Predicate { operator, negated: negations % 2 == 1 }, negations + 1))
}
