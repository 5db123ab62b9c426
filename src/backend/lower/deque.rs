//! The deque. Its ends are bit addresses, and a run of bits is one unaligned load or store.
//! [`Globals`](crate::shared::abi::Globals) has a drawing of it.

use super::Lowering;
use super::registers::Slot;
use crate::backend::data::end_code;
use crate::backend::runtime::Runtime;
use crate::ir::Binary::{Add, And, Or, Shl, Shr, Sub};
use crate::ir::{End, IfShort};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};

fn unaligned() -> MemFlagsData {
    MemFlagsData::new().with_notrap()
}

impl Lowering<'_, '_> {
    pub(super) fn length(&mut self) -> Value {
        let front = self.get(Slot::Front);
        let back = self.get(Slot::Back);
        self.binary(Sub, front, back)
    }

    /// The address of the byte that holds a bit, and the bit's place in it.
    fn locate(&mut self, position: Value) -> (Value, Value) {
        (self.with_constant(Shr, position, 3), self.with_constant(And, position, 7))
    }

    /// The address just past the byte that holds the front bit, and the unused bits in that byte.
    fn locate_front(&mut self, front: Value) -> (Value, Value) {
        let rounded = self.with_constant(Add, front, 7);
        let negated = self.ins().ineg(front);
        (self.with_constant(Shr, rounded, 3), self.with_constant(And, negated, 7))
    }

    /// A word whose lowest bits are the `count` from `position` up. The load is no wider than it
    /// must be, so that the processor can serve it from a store that has just happened.
    pub(super) fn bits_from(&mut self, position: Value, count: u8) -> Value {
        let (address, shift) = self.locate(position);
        let word = match count {
            1 => self.ins().uload8(I64, unaligned(), address, 0),
            2..=9 => self.ins().uload16(I64, unaligned(), address, 0),
            _ => self.ins().load(I64, unaligned(), address, 0),
        };
        self.binary(Shr, word, shift)
    }

    pub(super) fn push(&mut self, end: End, count: u8, bits: Value) {
        if self.unit.is_compact {
            let arguments = [self.word(end_code(end) as i64), bits, self.word(count)];
            self.call(Runtime::Push, &arguments);
        } else if end == End::Back {
            self.push_back(count, bits);
        } else {
            self.push_front(count, bits);
        }
    }

    /// A word of the bits at one end, the outermost lowest at the back and highest at the front.
    pub(super) fn load_end(&mut self, end: End) -> Value {
        if end == End::Back {
            let back = self.get(Slot::Back);
            return self.bits_from(back, 64);
        }
        let front = self.get(Slot::Front);
        let (address, unused) = self.locate_front(front);
        let word = self.ins().load(I64, unaligned(), address, -8);
        self.binary(Shl, word, unused)
    }

    /// Stores a whole word: the new bits, with as many of the older ones above them as fit.
    fn push_back(&mut self, count: u8, bits: Value) {
        let older = match self.registers.newest {
            Some(register) => self.builder.use_var(register),
            None => self.load_end(End::Back),
        };
        let older = self.with_constant(Shl, older, count);
        let newest = self.binary(Or, older, bits);
        let back = self.get(Slot::Back);
        let back = self.with_constant(Sub, back, count);
        self.store_back(back, newest);
    }

    /// Moves the back, and makes `newest` the word that [`Self::load_end`] would give.
    pub(super) fn store_back(&mut self, back: Value, newest: Value) {
        if let Some(register) = self.registers.newest {
            self.builder.def_var(register, newest);
        }
        self.set(Slot::Back, back);
        let (address, shift) = self.locate(back);
        let word = self.binary(Shl, newest, shift);
        self.ins().store(unaligned(), word, address, 0);
    }

    /// The mirror image: the new bits are at the top of the word.
    fn push_front(&mut self, count: u8, bits: Value) {
        let older = self.load_end(End::Front);
        let older = self.with_constant(Shr, older, count);
        let bits = self.with_constant(Shl, bits, 64 - count);
        let newest = self.binary(Or, older, bits);
        let front = self.get(Slot::Front);
        let front = self.with_constant(Add, front, count);
        self.store_front(front, newest);
    }

    pub(super) fn store_front(&mut self, front: Value, newest: Value) {
        self.set(Slot::Front, front);
        let (address, unused) = self.locate_front(front);
        let word = self.binary(Shr, newest, unused);
        self.ins().store(unaligned(), word, address, -8);
    }

    pub(super) fn pop(&mut self, end: End, count: u8, if_short: IfShort) -> Value {
        if self.unit.is_compact {
            let function = match if_short {
                IfShort::Zero => Runtime::PopOrZero,
                IfShort::Halt | IfShort::Impossible => Runtime::PopOrHalt,
            };
            let arguments = [self.word(end_code(end) as i64), self.word(count)];
            return self.call_for_value(function, &arguments);
        }
        let back = self.get(Slot::Back);
        let front = self.get(Slot::Front);
        if if_short == IfShort::Halt {
            let is_short = if count == 1 {
                self.ins().icmp(IntCC::Equal, back, front)
            } else {
                let length = self.length();
                let count = self.word(count);
                self.ins().icmp(IntCC::UnsignedLessThan, length, count)
            };
            self.halt_if(is_short);
        }
        let (taken, mask) = if if_short == IfShort::Zero {
            // An empty deque gives zero without a branch: its end does not move, and the mask is 0.
            let has_bit = self.compare(IntCC::NotEqual, back, front);
            (has_bit, has_bit)
        } else {
            (self.word(count), self.word((1i64 << count) - 1))
        };
        let position = if end == End::Front {
            let front = self.binary(Sub, front, taken);
            self.set(Slot::Front, front);
            front
        } else {
            let moved = self.binary(Add, back, taken);
            self.set(Slot::Back, moved);
            back
        };
        let bits = self.bits_from(position, count);
        self.binary(And, bits, mask)
    }
}
