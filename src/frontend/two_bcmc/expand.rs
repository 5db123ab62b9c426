//! Follows constants through the stack, and opens up each program that `*` is sure to be given.
//!
//! No command copies a value, so each constant is expanded at most once; and a literal is about a
//! fifth longer than the program it stands for, so the expansion is linear in the source.

use super::parse::Symbols;
use crate::shared::stack_code::{self, Command, FOURTH_COMMAND, NEGATIVE_PROGRAM, Numeral};
use crate::show::abbreviated_number;
use crate::source::Span;
use dashu_int::{IBig, UBig};

pub enum Event {
    Push(IBig),
    /// `known_depth` values are sure to be on the stack. `result` is for showing.
    Subtract {
        known_depth: usize,
        result: Option<String>,
    },
    /// A constant program with a count of 0.
    Skip,
    /// A constant program with a constant count that means once. Its events follow.
    Once,
    EndOnce,
    /// A constant program. Its events follow.
    Loop {
        count: Option<IBig>,
    },
    EndLoop,
    /// A program that is only known at run time.
    Repeat,
    Fail(&'static str),
}

/// A decoded program that is being expanded.
struct Body {
    commands: std::vec::IntoIter<Command>,
    is_loop: bool,
}

/// Yields events, each with the span of the source command that it comes from.
pub struct Expansion<'a> {
    symbols: &'a Symbols,
    numeral: Numeral,
    next_symbol: usize,
    span: Span,
    bodies: Vec<Body>,
    /// The top of the stack, as far down as it is sure to exist.
    known: Vec<Option<IBig>>,
    shows_results: bool,
}

impl<'a> Expansion<'a> {
    pub fn new(symbols: &'a Symbols, numeral: Numeral) -> Self {
        Self {
            symbols,
            numeral,
            next_symbol: 0,
            span: Span::default(),
            bodies: Vec::new(),
            known: Vec::new(),
            shows_results: false,
        }
    }

    pub fn showing_results(self) -> Self {
        Self { shows_results: true, ..self }
    }

    fn next_in_source(&mut self) -> Option<Command> {
        let first = self.next_symbol;
        let (command, length) = stack_code::first_command(&self.symbols.codes[first..])?;
        self.next_symbol += length;
        self.span = Span {
            start: self.symbols.offsets[first],
            end: self.symbols.offsets[first + length - 1] + 1,
        };
        Some(command)
    }

    fn pop(&mut self) -> Option<IBig> {
        self.known.pop().flatten()
    }

    fn subtract(&mut self) -> Event {
        let known_depth = self.known.len();
        let difference = self.pop().zip(self.pop()).map(|(top, beneath)| top - beneath);
        let result = difference.as_ref().filter(|_| self.shows_results).map(abbreviated_number);
        self.known.push(difference);
        Event::Subtract { known_depth, result }
    }

    fn repeat(&mut self) -> Event {
        let Some(code) = self.pop() else {
            self.known.clear();
            return Event::Repeat;
        };
        let Ok(code) = UBig::try_from(code) else { return Event::Fail(NEGATIVE_PROGRAM) };
        let event = match self.pop() {
            Some(count) if count.is_zero() => return Event::Skip,
            Some(count) if count <= IBig::ONE => Event::Once,
            count => Event::Loop { count },
        };
        let is_loop = matches!(event, Event::Loop { .. });
        if is_loop {
            self.known.clear();
        }
        self.bodies
            .push(Body { commands: stack_code::decode(&code, self.numeral).into_iter(), is_loop });
        event
    }

    fn end_body(&mut self) -> Event {
        if self.bodies.pop().is_some_and(|body| body.is_loop) {
            self.known.clear();
            return Event::EndLoop;
        }
        Event::EndOnce
    }
}

impl Iterator for Expansion<'_> {
    type Item = (Event, Span);

    fn next(&mut self) -> Option<Self::Item> {
        let command = match self.bodies.last_mut() {
            Some(body) => body.commands.next(),
            None => Some(self.next_in_source()?),
        };
        let event = match command {
            Some(Command::Push(value)) => {
                self.known.push(Some(value.clone()));
                Event::Push(value)
            }
            Some(Command::Subtract) => self.subtract(),
            Some(Command::Repeat) => self.repeat(),
            Some(Command::Fourth) => Event::Fail(FOURTH_COMMAND),
            None => self.end_body(),
        };
        Some((event, self.span))
    }
}
