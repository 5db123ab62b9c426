//! Runs a program on the IR interpreter, a source command at a time.

mod describe;
mod picture;

pub use describe::describe;
pub use picture::Picture;

use crate::ir::interp::{Host, Interpreter, Stop};
use crate::ir::{Op, Program};
use crate::shared::stack_code::Command;
use crate::show::abbreviated_number;
use crate::source::Span;
use std::borrow::Cow;

/// What the traced program's state may grow to.
const MEMORY_LIMIT: usize = 512 << 20;

/// A source command that is about to run.
pub struct Step<'p> {
    pub span: Span,
    pub label: Cow<'p, str>,
}

pub struct Tracer<'p> {
    program: &'p Program,
    pub interpreter: Interpreter<'p>,
    at_step: bool,
}

impl<'p> Tracer<'p> {
    /// `program` must have been lowered for tracing.
    pub fn new(program: &'p Program) -> Self {
        Self { program, interpreter: Interpreter::new(program, MEMORY_LIMIT), at_step: false }
    }

    /// Runs up to the next command.
    pub fn advance(&mut self, host: &mut impl Host) -> Result<Step<'p>, Stop> {
        loop {
            if !std::mem::take(&mut self.at_step)
                && let Some(step) = self.upcoming()
            {
                self.at_step = true;
                return Ok(step);
            }
            self.interpreter.step(host)?;
        }
    }

    fn upcoming(&self) -> Option<Step<'p>> {
        let inst = self.interpreter.next_inst()?;
        let label = match (inst.op, self.interpreter.next_evaluated()) {
            (Op::Step(label), _) => String::from_utf8_lossy(&self.program.texts[label]),
            (_, Some(Command::Push(value))) => format!("push {}", abbreviated_number(value)).into(),
            (_, Some(Command::Subtract)) => "subtract".into(),
            (_, Some(Command::Repeat)) => "repeat".into(),
            (_, Some(Command::Fourth)) => "fourth command".into(),
            (_, None) => return None,
        };
        Some(Step { span: inst.span, label })
    }
}

/// The spans of all the commands that a traced program can run.
pub fn commands(program: &Program) -> impl Iterator<Item = Span> {
    let insts = program.blocks.values().flat_map(|data| &data.insts);
    insts.filter(|inst| matches!(inst.op, Op::Step(_))).map(|inst| inst.span)
}
