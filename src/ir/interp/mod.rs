//! The IR's meaning, as a plain interpreter. It serves compile-time evaluation, tracing and
//! differential tests, so it runs one bounded step at a time and lets its caller decide when to
//! stop.

mod integers;
mod stack;

pub use integers::{Integers, saturate};

use super::*;
use cranelift_entity::SecondaryMap;
use std::collections::VecDeque;

/// Why a step could not be taken. The machine is then still before that step, unless the step
/// had already read some input.
#[derive(Debug, PartialEq, Eq)]
pub enum Stop {
    Halted,
    Failed {
        failure: Failure,
        message: String,
        span: Span,
    },
    /// The host would not supply input or take output.
    Refused,
    /// The step needs more than [`Interpreter::memory_limit`].
    TooLarge,
}

/// The world outside a interpreter.
pub trait Host {
    /// The next byte of input, which stays there until [`Host::consume`].
    fn peek(&mut self) -> Result<Option<u8>, Stop>;
    fn consume(&mut self);
    /// Takes all of the bytes or none.
    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop>;
    fn note(&mut self, message: &str) -> Result<(), Stop>;

    fn read(&mut self) -> Result<Option<u8>, Stop> {
        Ok(self.peek()?.inspect(|_| self.consume()))
    }
}

#[derive(Clone)]
pub struct Interpreter<'p> {
    program: &'p Program,
    pub block: Block,
    /// The values of the instructions that have run, so its length says which is next.
    pub values: Vec<i64>,
    /// For an instruction that takes several steps: the state it has reached, or the times left.
    pub progress: Option<i64>,
    pub vars: SecondaryMap<Var, i64>,
    pub deque: VecDeque<bool>,
    /// The blocks whose calls have not returned.
    pub frames: Vec<Block>,
    pub integers: Integers,
    transducer_frames: Vec<u32>,
    evaluations: Vec<stack::Evaluation>,
    /// Roughly the time spent so far, in instructions.
    pub work: u64,
    /// In the bytes that [`Interpreter::footprint`] counts.
    pub memory_limit: usize,
}

/// What one step of an instruction came to.
enum Outcome {
    Done(i64),
    Unfinished,
}

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Program, memory_limit: usize) -> Self {
        Self {
            program,
            block: program.entry,
            values: Vec::new(),
            progress: None,
            vars: SecondaryMap::new(),
            deque: VecDeque::new(),
            frames: Vec::new(),
            integers: Integers::new(program),
            transducer_frames: Vec::new(),
            evaluations: Vec::new(),
            work: 0,
            memory_limit,
        }
    }

    /// The instruction that the next step works on, or nothing at a block's terminator.
    pub fn next_inst(&self) -> Option<Inst> {
        self.program.blocks[self.block].insts.get(self.values.len()).copied()
    }

    /// Whether the public fields are the whole state, so that code could restore it.
    pub fn can_be_resumed(&self) -> bool {
        self.transducer_frames.is_empty() && self.evaluations.is_empty()
    }

    /// Roughly the bytes that the state takes.
    pub fn footprint(&self) -> usize {
        self.deque.len()
            + 32 * (self.frames.len() + self.transducer_frames.len() + self.evaluations.len())
            + self.integers.footprint()
    }

    fn check_footprint(&self) -> Result<(), Stop> {
        if self.footprint() > self.memory_limit { Err(Stop::TooLarge) } else { Ok(()) }
    }

    pub fn step(&mut self, host: &mut impl Host) -> Result<(), Stop> {
        self.check_footprint()?;
        self.work += 1;
        match self.next_inst() {
            Some(inst) => {
                if let Outcome::Done(value) = self.execute(inst, host)? {
                    self.values.push(value);
                    self.progress = None;
                }
            }
            None => {
                self.block = self.take_terminator()?;
                self.values.clear();
            }
        }
        Ok(())
    }

    fn value(&self, value: Value) -> i64 {
        self.values[value.index()]
    }

    fn take_terminator(&mut self) -> Result<Block, Stop> {
        let terminator = &self.program.blocks[self.block].terminator;
        Ok(match *terminator {
            Terminator::Halt => return Err(Stop::Halted),
            Terminator::Jump(target) => target,
            Terminator::Branch(value, _) | Terminator::Switch(value, _) => {
                terminator.successors()[self.value(value) as usize]
            }
            Terminator::Repeat(counter, [body, done]) => {
                self.integers.update(Place::Var(counter), |count| *count -= 1);
                if *self.integers.get(Place::Var(counter)) > IBig::ZERO { body } else { done }
            }
            Terminator::Call(ref targets) => {
                self.frames.push(self.block);
                targets[0]
            }
            Terminator::Return(index) => {
                let caller = self.frames.pop().expect("the verifier checks returns");
                self.program.blocks[caller].terminator.local_successors()[usize::from(index)]
            }
        })
    }

    fn execute(&mut self, Inst { op, span }: Inst, host: &mut impl Host) -> Result<Outcome, Stop> {
        let program = self.program;
        match op {
            Op::Const(constant) => return Ok(Outcome::Done(constant)),
            Op::Get(var) => return Ok(Outcome::Done(self.vars[var])),
            Op::Set(var, value) => self.vars[var] = self.value(value),
            Op::Binary(operator, a, b) => {
                return Ok(Outcome::Done(operator.apply(self.value(a), self.value(b))));
            }
            Op::Select(condition, one, zero) => {
                return Ok(Outcome::Done(self.value(if self.value(condition) == 1 {
                    one
                } else {
                    zero
                })));
            }

            Op::Push { end, count, bits } => self.push(end, self.value(bits), count),
            Op::PushText { text, count } => {
                let bits = program.texts[text]
                    .iter()
                    .flat_map(|byte| (0..8).rev().map(move |at| byte >> at & 1 == 1));
                self.deque.extend(bits.take(count as usize));
                self.work += u64::from(count) / 8;
            }
            Op::Pop { end, count, if_short } => {
                return self.pop(end, count, if_short).map(Outcome::Done);
            }
            Op::Length => return Ok(Outcome::Done(self.deque.len() as i64)),
            Op::Transduce { transducer, state } => {
                return Ok(self.transduce(&program.transducers[transducer], state));
            }

            Op::ReadByte => return Ok(Outcome::Done(host.read()?.map_or(-1, i64::from))),
            Op::WriteByte(byte) => host.write(&[self.value(byte) as u8])?,
            Op::WriteText(text) => host.write(&program.texts[text])?,
            Op::WriteRepeated { bytes, count, times } => {
                let left = self.progress.unwrap_or(self.value(times));
                if left != 0 {
                    host.write(&self.value(bytes).to_le_bytes()[..count.into()])?;
                    self.progress = Some(left.wrapping_sub(1));
                    return Ok(Outcome::Unfinished);
                }
            }
            Op::WriteDeque { spaced } => {
                let mut digits: Vec<u8> = Vec::new();
                for &bit in &self.deque {
                    digits.extend((spaced && !digits.is_empty()).then_some(b' '));
                    digits.push(b'0' + u8::from(bit));
                }
                self.work += digits.len() as u64;
                host.write(&digits)?;
            }
            Op::Filter(filter) => return self.filter(&program.filters[filter], host),
            Op::Note(message) => host.note(&String::from_utf8_lossy(&program.texts[message]))?,
            Op::FailIf { condition, failure, message } => {
                self.fail_if(self.value(condition) == 1, failure, message, span)?
            }

            Op::Fill(offset) => self.fill(offset, span, host)?,
            Op::WriteStack => self.write_stack(host)?,
            Op::RunStackCode { code, count, numeral } => {
                return self.evaluate(code, count, numeral, span, host);
            }
            Op::Step(_) => {}
            _ => return self.execute_on_integers(op, span, host).map(Outcome::Done),
        }
        Ok(Outcome::Done(0))
    }

    fn fail_if(
        &self,
        fails: bool,
        failure: Failure,
        message: Text,
        span: Span,
    ) -> Result<(), Stop> {
        match fails {
            true => Err(Stop::Failed {
                failure,
                message: String::from_utf8_lossy(&self.program.texts[message]).into(),
                span,
            }),
            false => Ok(()),
        }
    }

    fn push_bit(&mut self, end: End, bit: bool) {
        match end {
            End::Front => self.deque.push_front(bit),
            End::Back => self.deque.push_back(bit),
        }
    }

    fn pop_bit(&mut self, end: End) -> Option<bool> {
        match end {
            End::Front => self.deque.pop_front(),
            End::Back => self.deque.pop_back(),
        }
    }

    fn push(&mut self, end: End, bits: i64, count: u8) {
        debug_assert_eq!(bits >> count, 0, "pushed bits must fit their count");
        for index in 0..count {
            let at = if end == End::Back { count - 1 - index } else { index };
            self.push_bit(end, bits >> at & 1 == 1);
        }
        self.work += u64::from(count) / 8;
    }

    fn pop(&mut self, end: End, count: u8, if_short: IfShort) -> Result<i64, Stop> {
        if self.deque.len() < count.into() {
            return match if_short {
                IfShort::Halt => Err(Stop::Halted),
                IfShort::Zero => Ok(0),
                IfShort::Impossible => {
                    unreachable!("a pass promised that the deque is long enough")
                }
            };
        }
        let place = |index| if end == End::Front { count - 1 - index } else { index };
        Ok((0..count).map(|index| i64::from(self.pop_bit(end) == Some(true)) << place(index)).sum())
    }

    fn transduce(&mut self, transducer: &Transducer, state: Value) -> Outcome {
        let only = |target| Transition { bits: 0, count: 0, target };
        let edge = match transducer.states[self.progress.unwrap_or(self.value(state)) as usize] {
            State::Read(edges) => edges[self.pop_bit(transducer.reads_from).map_or(2, usize::from)],
            State::Write(edge) => edge,
            State::Call { callee, returns } => {
                self.transducer_frames.push(returns);
                only(callee)
            }
            State::Return { way, exit } => only(
                self.transducer_frames
                    .pop()
                    .map_or(Next::Exit(exit), |returns| Next::State(returns + u32::from(way))),
            ),
        };
        (0..edge.count).rev().for_each(|at| {
            self.push_bit(transducer.reads_from.opposite(), edge.bits >> at & 1 == 1)
        });
        self.work += 1 + u64::from(edge.count) / 8;
        match edge.target {
            Next::State(state) => {
                self.progress = Some(state.into());
                Outcome::Unfinished
            }
            Next::Exit(exit) => {
                self.transducer_frames.clear();
                Outcome::Done(exit.into())
            }
        }
    }

    fn filter(&mut self, filter: &Filter, host: &mut impl Host) -> Result<Outcome, Stop> {
        let state = self.progress.unwrap_or(0);
        let Some(step) =
            host.peek()?.and_then(|byte| filter.states[state as usize][usize::from(byte)])
        else {
            return Ok(Outcome::Done(state));
        };
        host.write(&self.program.texts[step.output])?;
        host.consume();
        self.progress = Some(step.target.into());
        Ok(Outcome::Unfinished)
    }
}
