//! Translates one unit to Cranelift IR. Every value is a 64-bit word, bits included.

mod control;
mod deque;
mod integers;
mod io;
mod state;

use super::Backend;
use super::data::Item;
use super::layout::Unit;
use super::runtime::{Runtime, words_signature};
use crate::ir::{self, Binary, Op};
use crate::source::Span;
use crate::target::Architecture;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, Function, InstBuilder, SourceLoc, Value, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use state::{Registers, Slot};

pub fn unit_signature(convention: CallConv) -> clif::Signature {
    words_signature(convention, 2, 1)
}

/// The index in the program's names that a piece of code was marked with.
pub fn name_of(location: SourceLoc) -> Option<usize> {
    (location.bits() as usize).checked_sub(1).filter(|_| !location.is_default())
}

pub fn lower(backend: &Backend, number: usize) -> Function {
    let isa = &backend.isas.thorough;
    let mut function = Function::with_name_signature(
        clif::UserFuncName::user(1, number as u32),
        unit_signature(isa.default_call_conv()),
    );
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let state = builder.block_params(start)[0];
    let entry = builder.block_params(start)[1];

    let unit = &backend.layout.units[number];
    let registers = Registers::declare(&mut builder, backend.program, unit);
    let mut lowering = Lowering {
        backend,
        unit,
        builder,
        state,
        registers,
        callees: FxHashMap::default(),
        flow: Default::default(),
    };
    match number {
        0 => lowering.start_up(),
        _ => lowering.unit_body(number, entry),
    }
    lowering.builder.seal_all_blocks();
    lowering.builder.finalize(isa.frontend_config());
    function
}

#[derive(Clone, Copy)]
enum Callee {
    Direct(clif::FuncRef),
    /// Takes the function's address at each call. A direct call reaches only 128 MB on AArch64,
    /// and in a large program the runtime may be farther away than that.
    Far(clif::SigRef, clif::FuncRef),
    /// Compact code is mostly calls, and a relocation for each would be most of the compiler's
    /// memory. So it takes each function's address once.
    Indirect(clif::SigRef, Value),
}

struct Lowering<'a, 'f> {
    backend: &'a Backend<'a>,
    unit: &'a Unit,
    builder: FunctionBuilder<'f>,
    /// The address of the runtime's state.
    state: Value,
    registers: Registers,
    callees: FxHashMap<Runtime, Callee>,
    flow: control::Flow,
}

impl<'f> Lowering<'_, 'f> {
    fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    fn word(&mut self, constant: impl Into<i64>) -> Value {
        self.ins().iconst(I64, constant.into())
    }

    fn handle(&mut self, item: Item) -> Value {
        self.word(self.backend.data.handle(item))
    }

    fn position(&mut self, span: Span) -> Value {
        let position = self.backend.source.position(span);
        self.word(i64::from(position.line) << 32 | i64::from(position.column))
    }

    fn mark_origin(&mut self, span: Span) {
        if self.backend.options.symbols {
            let index = self.backend.program.name_index(span);
            self.builder.set_srcloc(SourceLoc::new(index.map_or(0, |index| index as u32 + 1)));
        }
    }

    /// Calls the runtime, keeping the registers that it uses in step with memory.
    fn call(&mut self, function: Runtime, arguments: &[Value]) -> Option<Value> {
        let callee = self.callee(function);
        let shared = Slot::shared_with(function);
        self.store_registers(shared);
        let call = match callee {
            Callee::Direct(callee) => self.ins().call(callee, arguments),
            Callee::Far(signature, callee) => {
                let address = self.ins().func_addr(I64, callee);
                self.ins().call_indirect(signature, address, arguments)
            }
            Callee::Indirect(signature, address) => {
                self.ins().call_indirect(signature, address, arguments)
            }
        };
        self.load_registers(shared);
        self.builder.inst_results(call).first().copied()
    }

    fn callee(&mut self, function: Runtime) -> Callee {
        let needs_far_calls = !self.backend.layout.is_small
            && self.backend.options.target.architecture == Architecture::Aarch64;
        let own = &mut *self.builder.func;
        *self.callees.entry(function).or_insert_with(|| {
            let name =
                own.declare_imported_user_function(clif::UserExternalName::new(0, function as u32));
            let signature = function.signature(own.signature.call_conv);
            let signature = own.import_signature(signature);
            let name = clif::ExternalName::user(name);
            let callee = own.import_function(clif::ExtFuncData {
                name,
                signature,
                colocated: true,
                patchable: false,
            });
            match own.layout.entry_block().filter(|_| self.unit.compact) {
                Some(start) => Callee::Indirect(
                    signature,
                    FuncCursor::new(own)
                        .at_first_insertion_point(start)
                        .ins()
                        .func_addr(I64, callee),
                ),
                None if needs_far_calls => Callee::Far(signature, callee),
                None => Callee::Direct(callee),
            }
        })
    }

    fn call_for_value(&mut self, function: Runtime, arguments: &[Value]) -> Value {
        self.call(function, arguments).expect("the function has a result")
    }

    /// Runs what `rare` writes, out of line, if `condition` holds. `rare` must end its block.
    fn out_of_line(&mut self, condition: Value, rare: impl FnOnce(&mut Self, clif::Block)) {
        let aside = self.builder.create_block();
        let after = self.builder.create_block();
        self.ins().brif(condition, aside, &[], after, &[]);
        self.builder.set_cold_block(aside);
        self.builder.seal_block(aside);
        self.builder.switch_to_block(aside);
        rare(self, after);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
    }

    fn rarely(&mut self, condition: Value, rare: impl FnOnce(&mut Self)) {
        self.out_of_line(condition, |this, after| {
            rare(this);
            this.ins().jump(after, &[]);
        });
    }

    /// The value of `rare`, out of line, if `condition` holds, and else that of `usual`.
    fn rarely_or(
        &mut self,
        condition: Value,
        rare: impl FnOnce(&mut Self) -> Value,
        usual: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let join = self.builder.create_block();
        let result = self.builder.append_block_param(join, I64);
        self.out_of_line(condition, |this, _| {
            let value = rare(this);
            this.ins().jump(join, &[value.into()]);
        });
        let value = usual(self);
        self.ins().jump(join, &[value.into()]);
        self.builder.seal_block(join);
        self.builder.switch_to_block(join);
        result
    }

    /// Returns the value of each instruction that has one.
    fn instructions(&mut self, data: &ir::BlockData) -> Vec<Option<Value>> {
        let mut values: Vec<Option<Value>> = Vec::with_capacity(data.insts.len());
        for inst in &data.insts {
            self.mark_origin(inst.span);
            let operands: smallvec::SmallVec<[Value; 3]> =
                inst.op.operands().iter().filter_map(|operand| values[operand.index()]).collect();
            values.push(self.instruction(inst, &operands));
        }
        values
    }

    fn instruction(
        &mut self,
        &ir::Inst { op, span }: &ir::Inst,
        operands: &[Value],
    ) -> Option<Value> {
        match op {
            Op::Const(constant) => return Some(self.word(constant)),
            Op::Get(var) => return Some(self.get(Slot::Var(var))),
            Op::Set(var, _) => self.set(Slot::Var(var), operands[0]),
            Op::Binary(operator, ..) => {
                return Some(self.binary(operator, operands[0], operands[1]));
            }
            Op::Select(..) => {
                return Some(self.ins().select(operands[0], operands[1], operands[2]));
            }
            Op::Step(_) => {}
            _ if op.uses_deque() => return self.deque_op(op, operands),
            _ if op.uses_whole_tape() || !op.places().is_empty() => {
                return self.integer_op(op, span);
            }
            _ => return self.io_op(op, operands, span),
        }
        None
    }

    fn binary(&mut self, operator: Binary, a: Value, b: Value) -> Value {
        match operator {
            Binary::Add => self.ins().iadd(a, b),
            Binary::Sub => self.ins().isub(a, b),
            Binary::Mul => self.ins().imul(a, b),
            Binary::Div => {
                let one = self.word(1);
                let all_ones = self.word(-1);
                let divisor = self.ins().umax(b, one);
                let quotient = self.ins().udiv(a, divisor);
                self.ins().select(b, quotient, all_ones)
            }
            Binary::Min => self.ins().umin(a, b),
            Binary::And => self.ins().band(a, b),
            Binary::Or => self.ins().bor(a, b),
            Binary::Xor => self.ins().bxor(a, b),
            Binary::Shl => self.ins().ishl(a, b),
            Binary::Shr => self.ins().ushr(a, b),
            Binary::Eq => self.compare(IntCC::Equal, a, b),
            Binary::Less => self.compare(IntCC::SignedLessThan, a, b),
        }
    }

    fn with_constant(&mut self, operator: Binary, a: Value, b: impl Into<i64>) -> Value {
        let b = self.word(b);
        self.binary(operator, a, b)
    }

    fn compare(&mut self, condition: IntCC, a: Value, b: Value) -> Value {
        let holds = self.ins().icmp(condition, a, b);
        self.ins().uextend(I64, holds)
    }
}
