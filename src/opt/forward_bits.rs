//! Holds pushed bits back, in values, until the deque must have them. A pop that would find them
//! takes them from there instead, and the rest go to memory in as few pushes as possible.

use super::analysis::dataflow;
use super::analysis::lengths::Length;
use crate::ir::builder::Code;
use crate::ir::{Binary, End, IfShort, Op, Program, Value};
use crate::shared::abi::MAX_BITS;
use std::collections::VecDeque;

pub fn run(program: &mut Program) {
    if !program.ops().any(Op::uses_deque) {
        return;
    }
    let lengths = dataflow::solve::<Length>(program);
    for (block, data) in program.blocks.iter_mut() {
        let deque_ops = data.ops().filter(|op| op.uses_deque()).count();
        let Some(stored) = lengths[block].filter(|_| deque_ops > 1) else { continue };
        let mut held = Held { end: End::Back, pieces: VecDeque::new(), count: 0, stored };
        let mut code = Code::default();
        let terminator = code.rewrite(data, |code, op| held.op(code, op));
        held.release(&mut code);
        data.replace_if_short(code.finish(terminator));
    }
}

#[derive(Clone, Copy)]
struct Piece {
    bits: Value,
    count: u8,
}

impl Piece {
    fn field(self, code: &mut Code, shift: u8, count: u8) -> Self {
        Self { bits: code.field(self.bits, shift, count), count }
    }

    /// `self` in front of `back`.
    fn join(self, code: &mut Code, back: Self) -> Self {
        let shifted = code.with_constant(Binary::Shl, self.bits, back.count.into());
        Self { bits: code.binary(Binary::Or, shifted, back.bits), count: self.count + back.count }
    }
}

/// Bits that belong at one end of the deque.
struct Held {
    end: End,
    /// Front first.
    pieces: VecDeque<Piece>,
    count: usize,
    /// The length of the deque without them.
    stored: Length,
}

impl Held {
    fn op(&mut self, code: &mut Code, op: Op) -> Option<Value> {
        match op {
            Op::Push { end, count, bits } => {
                if end != self.end {
                    self.release(code);
                    self.end = end;
                }
                self.put(end, Piece { bits, count });
                return None;
            }
            Op::Pop { end, count, .. }
                if self.count >= count.into() && (end == self.end || self.stored.is_below(1)) =>
            {
                return self.take(code, end, count).map(|piece| piece.bits);
            }
            Op::Pop { end, count, .. } if end != self.end && self.stored.least >= count.into() => {
                return Some(
                    self.emit(code, Op::Pop { end, count, if_short: IfShort::Impossible }),
                );
            }
            _ if op.uses_deque() => self.release(code),
            _ => {}
        }
        Some(self.emit(code, op))
    }

    fn emit(&mut self, code: &mut Code, op: Op) -> Value {
        // After a sure halt, any length will do.
        self.stored = self.stored.after(op).unwrap_or(self.stored);
        code.emit(op)
    }

    fn put(&mut self, end: End, piece: Piece) {
        self.count += usize::from(piece.count);
        match end {
            End::Front => self.pieces.push_front(piece),
            End::Back => self.pieces.push_back(piece),
        }
    }

    /// Up to `count` bits from `end`, or nothing if none are held.
    fn take(&mut self, code: &mut Code, end: End, count: u8) -> Option<Piece> {
        let mut taken: Option<Piece> = None;
        while let wanted @ 1.. = count - taken.map_or(0, |piece| piece.count)
            && let Some(mut piece) =
                if end == End::Front { self.pieces.pop_front() } else { self.pieces.pop_back() }
        {
            self.count -= usize::from(piece.count);
            if let rest @ 1.. = piece.count.saturating_sub(wanted) {
                let (wanted_shift, rest_shift) =
                    if end == End::Front { (rest, 0) } else { (0, wanted) };
                self.put(end, piece.field(code, rest_shift, rest));
                piece = piece.field(code, wanted_shift, wanted);
            }
            taken = Some(match taken {
                None => piece,
                Some(outer) if end == End::Front => outer.join(code, piece),
                Some(outer) => piece.join(code, outer),
            });
        }
        taken
    }

    fn release(&mut self, code: &mut Code) {
        while let Some(Piece { bits, count }) = self.take(code, self.end.opposite(), MAX_BITS) {
            self.emit(code, Op::Push { end: self.end, count, bits });
        }
    }
}
