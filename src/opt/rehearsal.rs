//! Running the program at compile time.

use crate::ir::Op;
use crate::ir::interp::{Host, Interpreter, Stop};
use crate::source::Span;

#[derive(PartialEq)]
pub enum Pause {
    Halted,
    WantsByte,
    /// Before other input, a note or an error, or out of some budget.
    Elsewhere,
}

/// A host with at most one byte of input, which keeps the output.
pub struct Rehearsal {
    input: Option<u8>,
    pub output: Vec<u8>,
    most_output: usize,
    pub first_write: Span,
    /// The machine's `work` when it could last have been resumed.
    pub last_resumable: u64,
}

impl Rehearsal {
    pub fn new(input: Option<u8>, most_output: usize) -> Self {
        Self {
            input,
            output: Vec::new(),
            most_output,
            first_write: Span::default(),
            last_resumable: 0,
        }
    }

    /// Runs the interpreter for up to `work` more.
    pub fn run(&mut self, interpreter: &mut Interpreter, work: u64) -> Pause {
        let limit = interpreter.work + work;
        while interpreter.work < limit {
            if interpreter.can_be_resumed() {
                self.last_resumable = interpreter.work;
            }
            match interpreter.next_inst() {
                // The state inside one of these has no form in the IR.
                Some(inst) if matches!(inst.op, Op::RunStackCode { .. }) => break,
                Some(inst) if self.output.is_empty() => self.first_write = inst.span,
                _ => {}
            }
            match interpreter.step(self) {
                Ok(()) => {}
                Err(Stop::Halted) => return Pause::Halted,
                Err(Stop::Refused)
                    if interpreter.next_inst().is_some_and(|inst| inst.op == Op::ReadByte) =>
                {
                    return Pause::WantsByte;
                }
                Err(_) => break,
            }
        }
        Pause::Elsewhere
    }
}

impl Host for Rehearsal {
    fn peek(&mut self) -> Result<Option<u8>, Stop> {
        self.input.map(Some).ok_or(Stop::Refused)
    }

    fn consume(&mut self) {
        self.input = None;
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        if self.output.len() + bytes.len() > self.most_output {
            return Err(Stop::Refused);
        }
        self.output.extend(bytes);
        Ok(())
    }

    fn note(&mut self, _: &str) -> Result<(), Stop> {
        Err(Stop::Refused)
    }
}
