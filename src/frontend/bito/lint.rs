//! Finds commands that are certain to fail, or to do nothing.

use super::Command;
use crate::diagnostic::Diagnostics;
use crate::frontend::SourceOptions;
use crate::source::Span;
use rustc_hash::FxHashSet;

/// Follows the cursor for as long as its position is certain. A loop's first iteration always
/// runs, and if it ends where it began, later ones write no other cells.
pub fn warn_of_unset_cell(
    commands: &[(Command, Span)],
    options: SourceOptions,
    diagnostics: &mut Diagnostics,
) {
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
                let zero = if options.notation { "0" } else { "0 000" };
                let hint = format!("set the cell first, such as to zero with `{zero}`");
                return diagnostics.warning(span, &message, &hint);
            }
            _ => {}
        }
    }
}

/// In the notation, these look as if loops could nest.
pub fn warn_of_idle_commands(commands: &[(Command, Span)], diagnostics: &mut Diagnostics) {
    let hint = "loops do not nest, and each needs both a `loop` and an `end`";
    for &(command, span) in commands {
        match command {
            Command::IdleLoop => diagnostics.warning(span, "this `loop` has no effect", hint),
            Command::IdleEnd => diagnostics.warning(span, "this `end` has no effect", hint),
            _ => {}
        }
    }
}
