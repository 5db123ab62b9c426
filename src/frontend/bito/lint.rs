//! Finds a use of an unset cell that is certain to fail.

use super::Command;
use crate::diagnostic::Diagnostics;
use crate::source::Span;
use rustc_hash::FxHashSet;

/// Follows the cursor for as long as its position is certain. A loop's first iteration always
/// runs, and if it ends where it began, later ones write no other cells.
pub fn warn_of_unset_cell(commands: &[(Command, Span)], diagnostics: &mut Diagnostics) {
    let mut cursor = 0i64;
    let mut loop_start = 0;
    let mut written = FxHashSet::default();
    let mut read_from = i64::MAX;
    for &(command, span) in commands {
        match command {
            Command::Append(_) => _ = written.insert(cursor),
            Command::Read => read_from = read_from.min(cursor),
            Command::Right => cursor += 1,
            Command::Left => cursor -= 1,
            Command::Loop => loop_start = cursor,
            Command::End if cursor != loop_start => return,
            Command::WriteNumber | Command::WriteCharacter | Command::Add
                if cursor < read_from && !written.contains(&cursor) =>
            {
                let action = if command == Command::Add { "adds to" } else { "prints" };
                let message =
                    format!("this {action} a cell that is always unset, which is an error");
                return diagnostics.warning(
                    span,
                    &message,
                    "set the cell first, such as to zero with `0 000`",
                );
            }
            _ => {}
        }
    }
}
