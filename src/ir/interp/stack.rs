//! The cells as a stack, and stack programs that are only known at run time.

use super::{Host, Interpreter, Outcome, Stop};
use crate::ir::{Failure, IntVar, Place};
use crate::shared::stack_code::{self, Command, Numeral, is_separator};
use crate::source::Span;
use dashu_int::{IBig, UBig};
use std::rc::Rc;

/// A stack program that is being run.
#[derive(Clone)]
pub(super) struct Evaluation {
    commands: Rc<[Command]>,
    next: usize,
    /// Including this one.
    iterations: IBig,
}

fn error(message: &str, span: Span) -> Stop {
    Stop::Failed { failure: Failure::Error, message: message.into(), span }
}

impl Interpreter<'_> {
    /// The command of an [`Op::RunStackCode`](crate::ir::Op::RunStackCode) that the next step runs.
    pub fn next_evaluated(&self) -> Option<&Command> {
        self.evaluations.last().and_then(|evaluation| evaluation.commands.get(evaluation.next))
    }

    pub(super) fn fill(
        &mut self,
        offset: i8,
        span: Span,
        host: &mut impl Host,
    ) -> Result<(), Stop> {
        while self.integers.floor > self.integers.cursor + i64::from(offset) {
            let value = self.read_integer(span, host)?;
            self.integers.floor -= 1;
            self.integers.replace_cell(self.integers.floor, value);
        }
        Ok(())
    }

    fn read_integer(&self, span: Span, host: &mut impl Host) -> Result<IBig, Stop> {
        let mut word = String::new();
        while let Some(byte) = host.read()? {
            match byte {
                b'0'..=b'9' => word.push(byte.into()),
                b'+' | b'-' if word.is_empty() => word.push(byte.into()),
                _ if !is_separator(byte) => return Err(error(stack_code::NOT_AN_INTEGER, span)),
                _ if word.is_empty() => {}
                _ => break,
            }
            if word.len() > self.memory_limit {
                return Err(Stop::TooLarge);
            }
        }
        let message =
            if word.is_empty() { stack_code::INPUT_ENDED } else { stack_code::NOT_AN_INTEGER };
        word.parse().map_err(|_| error(message, span))
    }

    pub(super) fn write_stack(&mut self, host: &mut impl Host) -> Result<(), Stop> {
        let stack = self.integers.floor..=self.integers.cursor;
        let text: String = stack.map(|index| format!("{}\n", self.integers.cell(index))).collect();
        self.work += text.len() as u64;
        host.write(text.as_bytes())
    }

    fn push_integer(&mut self, value: IBig) {
        self.integers.cursor += 1;
        self.integers.replace(Place::Cell(0), value);
    }

    fn pop_integer(&mut self, span: Span, host: &mut impl Host) -> Result<IBig, Stop> {
        self.fill(0, span, host)?;
        self.integers.cursor -= 1;
        Ok(self.integers.replace(Place::Cell(1), IBig::ZERO))
    }

    fn enter(&mut self, code: &UBig, iterations: IBig, numeral: Numeral) {
        if !code.is_zero() && !iterations.is_zero() {
            self.evaluations.push(Evaluation {
                commands: stack_code::decode(code, numeral).into(),
                next: 0,
                iterations,
            });
        }
    }

    pub(super) fn evaluate(
        &mut self,
        code: IntVar,
        count: IntVar,
        numeral: Numeral,
        span: Span,
        host: &mut impl Host,
    ) -> Result<Outcome, Stop> {
        if self.progress.replace(0).is_none() {
            let [code, count] =
                [code, count].map(|var| self.integers.replace(Place::Var(var), IBig::ZERO));
            self.enter(&code.into_parts().1, count, numeral);
            return Ok(Outcome::Unfinished);
        }
        let Some(evaluation) = self.evaluations.last_mut() else { return Ok(Outcome::Done(0)) };
        let command = evaluation.commands.get(evaluation.next).cloned();
        evaluation.next += 1;
        match command {
            None if evaluation.iterations > IBig::ONE => {
                evaluation.iterations -= 1;
                evaluation.next = 0;
            }
            None => _ = self.evaluations.pop(),
            Some(Command::Push(value)) => self.push_integer(value),
            Some(Command::Subtract) => {
                let difference = self.pop_integer(span, host)? - self.pop_integer(span, host)?;
                self.push_integer(difference);
            }
            Some(Command::Repeat) => {
                let code = UBig::try_from(self.pop_integer(span, host)?)
                    .map_err(|_| error(stack_code::NEGATIVE_PROGRAM, span))?;
                let count = self.pop_integer(span, host)?;
                self.enter(&code, count, numeral);
            }
            Some(Command::Fourth) => return Err(error(stack_code::FOURTH_COMMAND, span)),
        }
        Ok(Outcome::Unfinished)
    }
}
