//! The deque. Each unit reaches it in the way that suits what its loops do.

use super::Lowering;
use super::registers::Slot;
use super::stream::Stream;
use crate::backend::data::{Item, end_code};
use crate::backend::layout::{Layout, Unit};
use crate::backend::runtime::Runtime;
use crate::ir::{Binary, End, IfShort, Op, Program, Shortcut, TransducerId};
use cranelift_codegen::ir::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It does not use the deque.
    Unused,
    /// As a [queue](super::queue) in this direction. Anything else, which runs only once, is a call.
    Queue(Stream),
    /// Through [a register for each end](super::tips).
    Tips,
}

impl Access {
    pub fn choose(program: &Program, layout: &Layout, unit: &Unit) -> Self {
        if !unit.ops(program).any(Op::uses_deque) {
            return Self::Unused;
        }
        let mut ops = Vec::new();
        for &block in &unit.blocks {
            // A sweep is a loop in itself.
            let repeats = |op: &Op| layout.may_repeat[block] || matches!(op, Op::Sweep { .. });
            ops.extend(program.blocks[block].ops().filter(repeats));
        }
        let mut directions = ops.into_iter().filter_map(|op| read_end_for(program, op));
        let reads_from = directions.next().unwrap_or(End::Front);
        match directions.all(|other| other == reads_from) {
            true => Self::Queue(Stream { reads_from }),
            false => Self::Tips,
        }
    }
}

/// The end that a queue would have to be read from for this to be one of its operations.
fn read_end_for(program: &Program, op: Op) -> Option<End> {
    match op {
        Op::Pop { end, .. } => Some(end),
        Op::Push { end, .. } => Some(end.opposite()),
        Op::Sweep { sweep, .. } => Some(program.sweeps[sweep].reads_from),
        _ => None,
    }
}

impl Lowering<'_, '_> {
    /// Of the bits in memory.
    pub(super) fn length(&mut self) -> Value {
        let front = self.get(Slot::Front);
        let back = self.get(Slot::Back);
        self.binary(Binary::Sub, front, back)
    }

    pub(super) fn push(&mut self, end: End, count: u8, bits: Value) {
        match self.access {
            Access::Tips => self.push_on_tip(end, count, bits),
            Access::Queue(stream) if end == stream.writes_at() => self.enqueue(stream, count, bits),
            Access::Queue(_) | Access::Unused => {
                let arguments = [self.word(end_code(end) as i64), bits, self.word(count)];
                self.call(Runtime::Push, &arguments);
            }
        }
    }

    pub(super) fn pop(&mut self, end: End, count: u8, if_short: IfShort) -> Value {
        match self.access {
            Access::Tips => self.pop_from_tip(end, count, if_short),
            Access::Queue(stream) if end == stream.reads_from => self.dequeue(end, count, if_short),
            Access::Queue(_) | Access::Unused => {
                let function = match if_short {
                    IfShort::Zero => Runtime::PopOrZero,
                    IfShort::Halt | IfShort::Impossible => Runtime::PopOrHalt,
                };
                let arguments = [self.word(end_code(end) as i64), self.word(count)];
                self.call_for_value(function, &arguments)
            }
        }
    }

    pub(super) fn transduce(&mut self, id: TransducerId, state: Value) -> Value {
        let reads_from = self.backend.program.transducers[id].reads_from;
        self.noting_distance(Shortcut::Transducer(id), reads_from, |this| {
            let table = this.word(this.handle(Item::Transducer(id)));
            this.call_for_value(Runtime::Transduce, &[table, state])
        })
    }
}
