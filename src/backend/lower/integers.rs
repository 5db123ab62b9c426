//! Unbounded integers: inline while they are small, with a call for bignums and overflow.

use super::Lowering;
use super::state::{Slot, field};
use crate::backend::data::Item;
use crate::backend::runtime::Runtime;
use crate::ir::Binary::{Add, And, Less, Mul, Or, Shl, Sub, Xor};
use crate::ir::{Failure, IntVar, Op, Place};
use crate::shared::stack_code::Numeral;
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

const CELL_BYTES: i32 = 8;
const SMALLEST: i128 = -(1 << 62);
const LARGEST: i128 = (1 << 62) - 1;

impl Lowering<'_, '_> {
    pub(super) fn integer_op(&mut self, op: Op, span: Span) -> Option<Value> {
        let ints: smallvec::SmallVec<[Value; 2]> =
            op.places().into_iter().map(|place| self.read(place)).collect();
        let constant = |integer| self.backend.data.handle(Item::Integer(integer));
        let (place, result) = match op {
            Op::Assign(place, value) => (place, self.assign(ints[0], constant(value))),
            Op::Copy { to, .. } => {
                let either = self.binary(Or, ints[0], ints[1]);
                (
                    to,
                    self.small_or_call(Runtime::IntCopy, &ints, |this| {
                        (this.is_big(either), ints[1])
                    }),
                )
            }
            Op::Swap(a, b) => {
                self.write(b, ints[0]);
                (a, ints[1])
            }
            Op::Add { to, .. } => (to, self.add(ints[0], ints[1])),
            Op::MulAdd { place, factor, addend } => {
                (place, self.mul_add(ints[0], constant(factor), constant(addend)))
            }
            Op::Clamp(place) => {
                let clamp = |this: &mut Self| {
                    let zero = this.word(0);
                    let is_negative = this.binary(Less, ints[0], zero);
                    (this.binary(And, is_negative, ints[0]), this.ins().smax(ints[0], zero))
                };
                (place, self.small_or_call(Runtime::IntClamp, &ints, clamp))
            }
            Op::Saturate(_) => return Some(self.saturate(ints[0])),
            Op::WriteInt(_) => return self.call(Runtime::WriteInt, &ints),
            Op::FailIfNegative(_, message) => {
                let is_negative = self.with_constant(Less, ints[0], 0);
                self.fail_if(is_negative, Failure::Error, message, span);
                return None;
            }
            _ => {
                self.tape_op(op, span);
                return None;
            }
        };
        self.write(place, result);
        None
    }

    fn tape_op(&mut self, op: Op, span: Span) {
        match op {
            Op::Seek(distance) => self.seek(distance),
            Op::Fill(offset) => {
                let cursor = self.get(Slot::Cell);
                let floor = self.load_field(field!(stack_floor));
                let cell = self.with_constant(Add, cursor, i32::from(offset) * CELL_BYTES);
                let is_missing = self.ins().icmp(IntCC::UnsignedLessThan, cell, floor);
                self.rarely(is_missing, |this| {
                    let arguments = [this.word(offset), this.position(span)];
                    this.call(Runtime::Fill, &arguments);
                });
            }
            Op::ReadLine(offset) => {
                let offset = self.word(offset);
                self.call(Runtime::ReadLine, &[offset]);
            }
            Op::WriteStack => _ = self.call(Runtime::WriteStack, &[]),
            Op::RunStackCode { code, count, numeral } => {
                let arguments = [
                    self.take(code),
                    self.take(count),
                    self.word(numeral == Numeral::Plain),
                    self.position(span),
                ];
                self.call(Runtime::RunStackCode, &arguments);
            }
            Op::FastForward { cell_loop, counter } => {
                let arguments =
                    [self.handle(Item::CellLoop(cell_loop)), self.get(Slot::IntVar(counter))];
                let left = self.call_for_value(Runtime::FastForward, &arguments);
                self.set(Slot::IntVar(counter), left);
            }
            _ => unreachable!("{op:?} is not about the tape"),
        }
    }

    fn read(&mut self, place: Place) -> Value {
        match place {
            Place::Var(var) => self.get(Slot::IntVar(var)),
            Place::Cell(offset) => {
                let cursor = self.get(Slot::Cell);
                self.load(cursor, i32::from(offset) * CELL_BYTES)
            }
        }
    }

    fn write(&mut self, place: Place, int: Value) {
        match place {
            Place::Var(var) => self.set(Slot::IntVar(var), int),
            Place::Cell(offset) => {
                let cursor = self.get(Slot::Cell);
                self.store(cursor, i32::from(offset) * CELL_BYTES, int);
            }
        }
    }

    fn take(&mut self, var: IntVar) -> Value {
        let int = self.get(Slot::IntVar(var));
        let zero = self.word(0);
        self.set(Slot::IntVar(var), zero);
        int
    }

    fn is_big(&mut self, int: Value) -> Value {
        self.with_constant(And, int, 1)
    }

    /// `small` gives a condition under which the call is needed, and the result if it is not.
    fn small_or_call(
        &mut self,
        function: Runtime,
        arguments: &[Value],
        small: impl FnOnce(&mut Self) -> (Value, Value),
    ) -> Value {
        if self.unit.compact {
            return self.call_for_value(function, arguments);
        }
        let (needs_call, result) = small(self);
        self.rarely_or(needs_call, |this| this.call_for_value(function, arguments), |_| result)
    }

    fn assign(&mut self, old: Value, constant: i64) -> Value {
        let new = self.word(constant);
        let either = self.with_constant(Or, old, constant & 1);
        self.small_or_call(Runtime::IntAssign, &[old, new], |this| (this.is_big(either), new))
    }

    fn add(&mut self, a: Value, b: Value) -> Value {
        self.small_or_call(Runtime::IntAdd, &[a, b], |this| {
            // The sign bit gathers both reasons to call: a tag, or a sum whose sign is neither's.
            let sum = this.binary(Add, a, b);
            let either = this.binary(Or, a, b);
            let unlike_a = this.binary(Xor, sum, a);
            let unlike_b = this.binary(Xor, sum, b);
            let overflow = this.binary(And, unlike_a, unlike_b);
            let tag = this.with_constant(Shl, either, 63);
            let trouble = this.binary(Or, overflow, tag);
            (this.with_constant(Less, trouble, 0), sum)
        })
    }

    fn mul_add(&mut self, int: Value, factor: i64, addend: i64) -> Value {
        let arguments = [int, self.word(factor), self.word(addend)];
        if (factor | addend) & 1 == 1 {
            return self.call_for_value(Runtime::IntMulAdd, &arguments);
        }
        let (low, high) = safe_range(factor >> 1, addend >> 1);
        self.small_or_call(Runtime::IntMulAdd, &arguments, |this| {
            // Rotating the tag to the top makes one comparison test it and both bounds.
            let above_low = this.with_constant(Sub, int, 2 * low);
            let one = this.word(1);
            let width = this.word(high - low);
            let above_low = this.ins().rotr(above_low, one);
            let product = this.with_constant(Mul, int, factor >> 1);
            (
                this.ins().icmp(IntCC::UnsignedGreaterThan, above_low, width),
                this.with_constant(Add, product, addend),
            )
        })
    }

    fn saturate(&mut self, int: Value) -> Value {
        let one = self.word(1);
        let top = self.word(63);
        let value = self.ins().sshr(int, one);
        let sign = self.ins().sshr(int, top);
        let is_big = self.is_big(int);
        let extreme = self.with_constant(Xor, sign, LARGEST as i64);
        self.ins().select(is_big, extreme, value)
    }

    /// Takes 1 from the counter, and returns whether it is still positive.
    pub(super) fn count_down(&mut self, counter: IntVar) -> Value {
        let count = self.get(Slot::IntVar(counter));
        let count = self.mul_add(count, 2, -2);
        let zero = self.word(0);
        self.set(Slot::IntVar(counter), count);
        self.ins().icmp(IntCC::SignedGreaterThan, count, zero)
    }

    fn seek(&mut self, distance: i32) {
        let through_runtime = |this: &mut Self| {
            let distance = this.word(distance);
            this.call(Runtime::Seek, &[distance]);
        };
        if self.unit.compact {
            return through_runtime(self);
        }
        let (beyond, bound) = if distance < 0 {
            (IntCC::SignedLessThan, field!(cell_low))
        } else {
            (IntCC::SignedGreaterThan, field!(cell_high))
        };
        let cursor = self.get(Slot::Cell);
        let bound = self.load_field(bound);
        let moved = self.with_constant(Add, cursor, i64::from(distance) * i64::from(CELL_BYTES));
        let is_beyond = self.ins().icmp(beyond, moved, bound);
        let after_growing = |this: &mut Self| {
            through_runtime(this);
            this.get(Slot::Cell)
        };
        let cursor = self.rarely_or(is_beyond, after_growing, |_| moved);
        self.set(Slot::Cell, cursor);
    }
}

/// The small `x` for which `x * factor + addend` is small too. It holds 0, since `addend` is small.
fn safe_range(factor: i64, addend: i64) -> (i64, i64) {
    let below = SMALLEST - i128::from(addend);
    let above = LARGEST - i128::from(addend);
    // Division rounds towards zero, which is into the range.
    let (low, high) = match i128::from(factor) {
        0 => (SMALLEST, LARGEST),
        factor @ 1.. => (below / factor, above / factor),
        factor => (above / factor, below / factor),
    };
    (low.max(SMALLEST) as i64, high.min(LARGEST) as i64)
}
