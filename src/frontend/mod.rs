//! The languages. Each parses to a flat list of commands, so that nothing recurses on the user's
//! nesting, and lowers that to the IR.

mod bitdeque;
mod bito;
mod bitqueue;
mod characters;
mod pebbles;
mod two_bcmc;

use crate::diagnostic::Diagnostics;
use crate::ir::builder::{Builder, TooLarge};
use crate::ir::{Binary, Op, Program, Terminator, Value, Var};
use crate::source::{SourceText, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    BitQueue,
    Bitdeque,
    Pebbles,
    Bito,
    TwoBcmc,
}

/// All that the rest of the compiler knows about a language.
pub struct Description {
    pub title: &'static str,
    /// The first is also the name for `--lang`, which accepts the others too.
    pub extensions: &'static [&'static str],
    pub has_reference_dialect: bool,
    /// Whether its output is bits, which an [`OutputFormat`] applies to.
    pub writes_bits: bool,
    pub packing: Option<Packing>,
    parse: for<'s> fn(&'s SourceText, Options, &mut Diagnostics) -> Box<dyn Syntax + 's>,
}

/// A language's binary form.
pub struct Packing {
    /// How many characters of text a byte stands for.
    pub expansion: usize,
    /// From a source that has no errors.
    pub pack: fn(&SourceText) -> Vec<u8>,
    /// To a character for each symbol, to be parsed with [`Options::packed`].
    pub read: fn(&[u8]) -> String,
    /// From what `read` gave to an ordinary source that behaves the same.
    pub to_text: fn(&SourceText) -> String,
}

impl Language {
    pub const ALL: [Self; 5] =
        [Self::BitQueue, Self::Bitdeque, Self::Pebbles, Self::Bito, Self::TwoBcmc];

    pub fn description(self) -> &'static Description {
        match self {
            Self::BitQueue => &bitqueue::DESCRIPTION,
            Self::Bitdeque => &bitdeque::DESCRIPTION,
            Self::Pebbles => &pebbles::DESCRIPTION,
            Self::Bito => &bito::DESCRIPTION,
            Self::TwoBcmc => &two_bcmc::DESCRIPTION,
        }
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        let matches = |known: &&str| known.eq_ignore_ascii_case(extension);
        Self::ALL.into_iter().find(|language| language.description().extensions.iter().any(matches))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Spec,
    Reference,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OutputFormat {
    #[default]
    Bits,
    Bytes,
    Ascii7,
}

impl OutputFormat {
    /// How many bits make a character, if they are grouped.
    fn group(self) -> Option<u8> {
        match self {
            Self::Bits => None,
            Self::Bytes => Some(8),
            Self::Ascii7 => Some(7),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub dialect: Dialect,
    pub output_format: OutputFormat,
    /// Whether the source came from [`Packing::read`].
    pub packed: bool,
}

/// Where in the IR's storage a language's own state is, for tracing.
#[derive(Clone, Copy)]
pub enum View {
    Queue,
    Deque {
        register: Var,
    },
    /// A tape of zeros, with a one at each of `marks`. The head is left of the cell it names.
    Tape {
        head: Var,
        marks: [Var; 4],
    },
    /// Negative cells are unset.
    Cells,
    Stack,
}

/// Takes the lines of a listing: each one's origin, depth of nesting and text.
pub type Listing<'a> = dyn FnMut(Span, usize, &str) + 'a;

/// A parsed program.
pub trait Syntax {
    fn is_empty(&self) -> bool;
    fn explain(&self, listing: &mut Listing);
    fn lower(&self, builder: Builder) -> Result<(Program, View), TooLarge>;
}

/// Returns nothing if there were errors.
pub fn parse<'s>(
    language: Language,
    source: &'s SourceText,
    options: Options,
    diagnostics: &mut Diagnostics,
) -> Option<Box<dyn Syntax + 's>> {
    let description = language.description();
    let syntax = (description.parse)(source, options, diagnostics);
    if diagnostics.has_errors() {
        return None;
    }
    let first_text =
        source.text().char_indices().find(|&(_, character)| !characters::is_space(character));
    if let Some((start, character)) = first_text.filter(|_| syntax.is_empty()) {
        let hint = format!(
            "all of it is comment in {}; is that the right language and dialect?",
            description.title
        );
        diagnostics.warning(
            Span::of_char(start, character),
            "the source has text but no commands",
            &hint,
        );
    }
    Some(syntax)
}

/// Returns nothing, and reports why, if the program is too large.
pub fn lower(
    syntax: &dyn Syntax,
    traced: bool,
    diagnostics: &mut Diagnostics,
) -> Option<(Program, View)> {
    syntax
        .lower(Builder::new(traced))
        .map_err(|TooLarge(span)| report_too_large(span, diagnostics))
        .ok()
}

fn report_too_large(span: Span, diagnostics: &mut Diagnostics) {
    let hint =
        "the code up to here is all that fits in memory; use loops or functions for what repeats";
    diagnostics.error(span, "the program is too large to compile", hint);
}

/// Ends a program whose last `left_over` bits did not fill a group of `group`.
fn note_incomplete_group(builder: &mut Builder, left_over: Value, group: u8) {
    let none = builder.with_constant(Binary::Eq, left_over, 0);
    let note = builder.new_block();
    let done = builder.new_block();
    builder.terminate_then(Terminator::Branch(none, [note, done]), note);
    let message = builder
        .program
        .text(format!("the last bits were dropped: they do not fill a group of {group}"));
    builder.emit(Op::Note(message));
    builder.fall_into(done);
}
