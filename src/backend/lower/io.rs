//! Input, output and run-time errors.

use super::Lowering;
use super::state::field;
use crate::backend::data::Item;
use crate::backend::runtime::Runtime;
use crate::ir::{Binary, Failure, Op, Text};
use crate::source::Span;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};

impl Lowering<'_, '_> {
    pub(super) fn io_op(&mut self, op: Op, operands: &[Value], span: Span) -> Option<Value> {
        let mut call_with = |function, item| {
            let handle = self.handle(item);
            self.call(function, &[handle])
        };
        match op {
            Op::WriteText(text) => return call_with(Runtime::WriteText, Item::Text(text)),
            Op::Note(text) => return call_with(Runtime::Note, Item::Text(text)),
            Op::Filter(filter) => return call_with(Runtime::Filter, Item::Filter(filter)),
            Op::ReadByte if self.unit.compact => return self.call(Runtime::ReadByte, &[]),
            Op::ReadByte => return Some(self.read_byte()),
            Op::WriteByte(_) if self.unit.compact => {
                return self.call(Runtime::WriteByte, operands);
            }
            Op::WriteByte(_) => self.write_byte(operands[0]),
            Op::WriteRepeated { count, .. } => {
                let count = self.word(count);
                self.call(Runtime::WriteRepeated, &[operands[0], count, operands[1]]);
            }
            Op::FailIf { failure, message, .. } => {
                self.fail_if(operands[0], failure, message, span)
            }
            _ => unreachable!("{op:?} is not about input or output"),
        }
        None
    }

    fn read_byte(&mut self) -> Value {
        let cursor = self.load_field(field!(input_cursor));
        let end = self.load_field(field!(input_end));
        let is_empty = self.ins().icmp(IntCC::Equal, cursor, end);
        let from_buffer = |this: &mut Self| {
            let next = this.with_constant(Binary::Add, cursor, 1);
            this.store_field(field!(input_cursor), next);
            this.ins().uload8(I64, MemFlagsData::trusted(), cursor, 0)
        };
        self.rarely_or(is_empty, |this| this.call_for_value(Runtime::ReadByte, &[]), from_buffer)
    }

    /// The cursor stays in memory, where a signal handler can flush up to it. Cranelift keeps
    /// stores in order, so the byte is there first. On Windows the handler is another thread, for
    /// which x86-64 keeps them in order too.
    fn write_byte(&mut self, byte: Value) {
        let cursor = self.load_field(field!(output_cursor));
        self.ins().istore8(MemFlagsData::trusted(), byte, cursor, 0);
        let next = self.with_constant(Binary::Add, cursor, 1);
        self.store_field(field!(output_cursor), next);
        let limit = self.load_field(field!(output_limit));
        let is_full = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, next, limit);
        self.rarely(is_full, |this| _ = this.call(Runtime::Flush, &[]));
    }

    pub(super) fn fail_if(
        &mut self,
        condition: Value,
        failure: Failure,
        message: Text,
        span: Span,
    ) {
        self.out_of_line(condition, |this, _| {
            let position =
                if failure == Failure::Error { this.position(span) } else { this.word(0) };
            let arguments =
                [this.word(failure.status()), this.handle(Item::Text(message)), position];
            this.call_without_return(Runtime::Fail, &arguments);
        });
    }
}
