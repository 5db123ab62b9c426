//! Writing instructions: [`Code`] for one block, [`Builder`] for a whole program.

use super::*;
use std::ops::{Deref, DerefMut};

/// A source that needs more IR than this is refused, which bounds the compiler's memory.
pub const MAX_PROGRAM_WEIGHT: usize = 24_000_000;

/// Front ends and joins stop well short of [`MAX_BLOCK_LENGTH`], so that passes can add code.
pub const USUAL_BLOCK_LENGTH: usize = MAX_BLOCK_LENGTH / 8;

/// The instructions of a block that is being written.
#[derive(Default)]
pub struct Code {
    insts: Vec<Inst>,
    /// Given to the instructions that follow.
    pub span: Span,
}

impl Code {
    pub fn at(span: Span) -> Self {
        Self { insts: Vec::new(), span }
    }

    /// Goes on writing after these instructions.
    pub fn after(insts: Vec<Inst>, span: Span) -> Self {
        Self { insts, span }
    }

    pub fn len(&self) -> usize {
        self.insts.len()
    }

    pub fn emit(&mut self, op: Op) -> Value {
        self.insts.push(Inst { op, span: self.span });
        Value::at(self.insts.len() - 1)
    }

    pub fn op(&self, value: Value) -> Op {
        self.insts[value.index()].op
    }

    pub fn known(&self, value: Value) -> Option<i64> {
        match self.op(value) {
            Op::Const(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn constant(&mut self, constant: i64) -> Value {
        self.emit(Op::Const(constant))
    }

    pub fn get(&mut self, var: Var) -> Value {
        self.emit(Op::Get(var))
    }

    pub fn set(&mut self, var: Var, value: Value) {
        self.emit(Op::Set(var, value));
    }

    pub fn set_constant(&mut self, var: Var, constant: i64) {
        let value = self.constant(constant);
        self.set(var, value);
    }

    /// Returns the variable's new value.
    pub fn add_constant(&mut self, var: Var, constant: i64) -> Value {
        let old = self.get(var);
        let new = self.with_constant(Binary::Add, old, constant);
        self.set(var, new);
        new
    }

    pub fn binary(&mut self, operator: Binary, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(operator, a, b))
    }

    pub fn with_constant(&mut self, operator: Binary, a: Value, b: i64) -> Value {
        let b = self.constant(b);
        self.binary(operator, a, b)
    }

    pub fn select(&mut self, condition: Value, one: Value, zero: Value) -> Value {
        self.emit(Op::Select(condition, one, zero))
    }

    /// The `count` bits of `value` that start `shift` bits up.
    pub fn field(&mut self, value: Value, shift: u8, count: u8) -> Value {
        let shifted = self.with_constant(Binary::Shr, value, shift.into());
        self.with_constant(Binary::And, shifted, (1 << count) - 1)
    }

    pub fn push_constant(&mut self, end: End, bits: u64, count: u8) {
        let bits = self.constant(bits as i64);
        self.emit(Op::Push { end, count, bits });
    }

    pub fn finish(mut self, terminator: Terminator) -> BlockData {
        self.insts.shrink_to_fit();
        BlockData { insts: self.insts, terminator, span: self.span }
    }

    /// The same, but into the memory that `block` has, and this can then be used again. Allocating
    /// anew for each of a million blocks would scatter them, and slow every later pass.
    pub fn finish_into(&mut self, block: &mut BlockData, terminator: Terminator) {
        block.insts.clear();
        block.insts.append(&mut self.insts);
        block.terminator = terminator;
        block.span = self.span;
    }

    /// Writes `block` again, letting `replace` emit what it likes for each instruction. It is
    /// given the instruction with its operands renumbered, and returns the instruction's value.
    pub fn rewrite(
        &mut self,
        block: &BlockData,
        mut replace: impl FnMut(&mut Self, Op) -> Option<Value>,
    ) -> Terminator {
        let mut values = SmallVec::<[Option<Value>; 32]>::with_capacity(block.insts.len());
        let renumbered = |values: &[Option<Value>], old: Value| {
            values[old.index()].expect("a used value is kept")
        };
        for inst in &block.insts {
            self.span = inst.span;
            let op = inst.op.map_operands(|old| renumbered(&values, old));
            values.push(replace(self, op));
        }
        self.span = block.span;
        block.terminator.clone().map_operand(|old| renumbered(&values, old))
    }

    /// Appends `block`'s instructions, and returns its terminator.
    pub fn append(&mut self, block: &BlockData) -> Terminator {
        self.rewrite(block, |code, op| Some(code.emit(op)))
    }
}

impl BlockData {
    /// See [`Code::rewrite`].
    pub fn rewritten(&self, replace: impl FnMut(&mut Code, Op) -> Option<Value>) -> Self {
        let mut code = Code::default();
        let terminator = code.rewrite(self, replace);
        code.finish(terminator)
    }

    /// For passes that can lengthen a block: the old one stays if the new one is too long.
    pub fn replace_if_short(&mut self, new: Self) {
        if new.insts.len() <= MAX_BLOCK_LENGTH {
            *self = new;
        }
    }

    /// Leaves the instructions marked in `keep`, which must include all that they and the
    /// terminator use.
    pub fn retain(&mut self, keep: &[bool]) {
        // Where each old instruction is now, if it is kept.
        let mut renumbered = SmallVec::<[Value; 32]>::new();
        let mut length = 0;
        for (index, &is_kept) in keep.iter().enumerate() {
            renumbered.push(Value::at(length));
            if is_kept {
                let Inst { op, span } = self.insts[index];
                self.insts[length] =
                    Inst { op: op.map_operands(|old| renumbered[old.index()]), span };
                length += 1;
            }
        }
        self.insts.truncate(length);
        let terminator = std::mem::take(&mut self.terminator);
        self.terminator = terminator.map_operand(|old| renumbered[old.index()]);
    }
}

/// The program outgrew [`MAX_PROGRAM_WEIGHT`] at this command.
pub struct TooLarge(pub Span);

/// What a front end's code is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// Stepping: every command is apart from the others, and starts with an [`Op::Step`].
    Traced,
    /// Running as it is.
    Direct,
    /// Running quickly, with any shortcuts that take knowledge of the language.
    Optimised,
}

/// Builds a program a block at a time. It dereferences to the current block's [`Code`].
pub struct Builder {
    pub program: Program,
    /// Nothing between a block's terminator and the start of the next can run.
    current: Option<Block>,
    code: Code,
    weight: usize,
    pub style: Style,
}

impl Builder {
    /// Starts in the entry block.
    pub fn new(style: Style) -> Self {
        let program = Program::new();
        Self { current: Some(program.entry), program, code: Code::default(), weight: 0, style }
    }

    /// Adds code to a finished program, and returns the first block of what `write` wrote.
    pub fn extend(program: &mut Program, write: impl FnOnce(&mut Self)) -> Block {
        let mut builder = Self::new(Style::Direct);
        std::mem::swap(&mut builder.program, program);
        let start = builder.routine(write);
        *program = builder.program;
        start
    }

    pub fn is_traced(&self) -> bool {
        self.style == Style::Traced
    }

    /// Starts the code of a source command. No [`Value`] may be kept across this.
    pub fn command(&mut self, span: Span, label: impl FnOnce() -> String) -> Result<(), TooLarge> {
        self.split_if_long();
        self.code.span = span;
        if self.is_traced() {
            let label = self.program.text(label());
            self.code.emit(Op::Step(label));
        }
        self.check_size(span)
    }

    /// No [`Value`] may be kept across this.
    pub fn split_if_long(&mut self) {
        if self.code.len() >= USUAL_BLOCK_LENGTH {
            let next = self.new_block();
            self.fall_into(next);
        }
    }

    pub fn check_size(&self, span: Span) -> Result<(), TooLarge> {
        if self.weight + self.program.blocks.len() > MAX_PROGRAM_WEIGHT {
            Err(TooLarge(span))
        } else {
            Ok(())
        }
    }

    /// A block that halts, until it is written.
    pub fn new_block(&mut self) -> Block {
        self.program.blocks.push(BlockData::default())
    }

    /// Ends the current block.
    pub fn terminate(&mut self, terminator: Terminator) {
        let span = self.code.span;
        let data = std::mem::replace(&mut self.code, Code::at(span)).finish(terminator);
        if let Some(block) = self.current.take() {
            self.weight += data.weight();
            self.program.blocks[block] = data;
        }
    }

    /// Ends the current block and starts `next`.
    pub fn terminate_then(&mut self, terminator: Terminator, next: Block) {
        self.terminate(terminator);
        self.current = Some(next);
    }

    pub fn fall_into(&mut self, next: Block) {
        self.terminate_then(Terminator::Jump(next), next);
    }

    /// Calls a block that returns in one way only, and goes on after it.
    pub fn call(&mut self, callee: Block) {
        let next = self.new_block();
        self.terminate_then(Terminator::call(callee, &[next]), next);
    }

    /// Runs the code that `write` writes only if the bit is 1. No [`Value`] may be kept across
    /// this, or used by `write`.
    pub fn when(&mut self, condition: Value, write: impl FnOnce(&mut Self)) {
        let inside = self.new_block();
        let after = self.new_block();
        self.terminate_then(Terminator::Branch(condition, [after, inside]), inside);
        write(self);
        self.fall_into(after);
    }

    /// Writes a separate piece of code, which `write` must end, and returns its first block.
    pub fn routine(&mut self, write: impl FnOnce(&mut Self)) -> Block {
        let start = self.new_block();
        self.define(start, write);
        start
    }

    /// The same, for a first block that has been made already.
    pub fn define(&mut self, start: Block, write: impl FnOnce(&mut Self)) {
        let outer_block = self.current.replace(start);
        let outer_code = std::mem::take(&mut self.code);
        write(self);
        self.current = outer_block;
        self.code = outer_code;
    }

    pub fn write_text(&mut self, text: &str) {
        let text = self.program.text(text);
        self.code.emit(Op::WriteText(text));
    }

    pub fn assign(&mut self, place: Place, value: impl Into<IBig>) {
        let value = self.program.integer(value);
        self.code.emit(Op::Assign(place, value));
    }

    pub fn mul_add(&mut self, place: Place, factor: i64, addend: i64) {
        let factor = self.program.integer(factor);
        let addend = self.program.integer(addend);
        self.code.emit(Op::MulAdd { place, factor, addend });
    }

    /// Each command counts towards the program's size, as an instruction would.
    pub fn run_script(&mut self, script: Script) {
        self.weight += script.commands.len();
        let script = self.program.scripts.push(script);
        self.code.emit(Op::RunScript(script));
    }

    pub fn fail_if(&mut self, condition: Value, failure: Failure, message: &str) {
        let message = self.program.text(message);
        self.code.emit(Op::FailIf { condition, failure, message });
    }

    pub fn fail_if_negative(&mut self, place: Place, message: &str) {
        let message = self.program.text(message);
        self.code.emit(Op::FailIfNegative(place, message));
    }

    /// Ends the current block with a halt.
    pub fn finish(mut self) -> Program {
        self.terminate(Terminator::Halt);
        self.program
    }
}

impl Deref for Builder {
    type Target = Code;

    fn deref(&self) -> &Code {
        &self.code
    }
}

impl DerefMut for Builder {
    fn deref_mut(&mut self) -> &mut Code {
        &mut self.code
    }
}
