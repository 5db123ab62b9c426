//! Bito, by Niels Serup: cells of natural numbers, and commands that are split in two.

mod lint;
mod lower;
mod pack;
mod parse;

use super::{Description, Listing, Packing, Syntax};
use crate::ir::builder::{Builder, TooLarge};
use crate::ir::{Program, View};
use crate::source::Span;

pub const DESCRIPTION: Description = Description {
    title: "Bito",
    extensions: &["bito"],
    has_reference_dialect: false,
    writes_bits: false,
    packing: Some(Packing {
        expansion: 8,
        pack: pack::pack,
        read: pack::read,
        to_text: |source| format!("{}\n", source.text()),
    }),
    parse: |source, _, diagnostics| {
        let commands = parse::parse(source, diagnostics);
        lint::warn_of_unset_cell(&commands, diagnostics);
        Box::new(Parsed { commands })
    },
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Command {
    /// An octal digit.
    Append(u8),
    WriteNumber,
    WriteCharacter,
    Right,
    Left,
    Loop,
    End,
    Add,
    Read,
    /// A start inside a loop, or of one that is never closed.
    IdleLoop,
    /// An end outside a loop.
    IdleEnd,
}

impl Command {
    /// Those whose first part is 1, by their last part.
    const NAMED: [Self; 8] = [
        Self::WriteNumber,
        Self::WriteCharacter,
        Self::Right,
        Self::Left,
        Self::Loop,
        Self::End,
        Self::Add,
        Self::Read,
    ];

    fn label(self) -> String {
        let (bits, word) = match self {
            Self::Append(digit) => return format!("0 {digit:03b} append {digit}"),
            Self::WriteNumber => ("000", "print"),
            Self::WriteCharacter => ("001", "print character"),
            Self::Right => ("010", "right"),
            Self::Left => ("011", "left"),
            Self::Loop => ("100", "loop"),
            Self::IdleLoop => ("100", "loop (no effect)"),
            Self::End => ("101", "end"),
            Self::IdleEnd => ("101", "end (no effect)"),
            Self::Add => ("110", "add previous"),
            Self::Read => ("111", "read line"),
        };
        format!("1 {bits} {word}")
    }
}

/// A command's span is that of its first part.
struct Parsed {
    commands: Vec<(Command, Span)>,
}

impl Syntax for Parsed {
    fn is_empty(&self) -> bool {
        self.commands.is_empty()
    }

    fn explain(&self, listing: &mut Listing) {
        let mut depth = 0;
        for &(command, span) in &self.commands {
            depth -= usize::from(command == Command::End);
            listing(span, depth, &command.label());
            depth += usize::from(command == Command::Loop);
        }
    }

    fn lower(&self, builder: Builder) -> Result<(Program, View), TooLarge> {
        Ok((lower::lower(&self.commands, builder)?, View::Cells))
    }
}
