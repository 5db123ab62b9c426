//! Writes code that puts a fresh program into the state that the interpreter reached.

use super::analysis::liveness::{Liveness, bit};
use crate::ir::builder::Builder;
use crate::ir::interp::Interpreter;
use crate::ir::{Block, IntVar, Op, Place, Program, Terminator, Var};
use crate::shared::abi::CELL_REACH;
use dashu_int::IBig;

/// A machine that has read no integers, without what can no longer matter.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Snapshot {
    block: Block,
    values: Vec<i64>,
    progress: Option<i64>,
    vars: Vec<(Var, i64)>,
    deque: Vec<bool>,
    frames: Vec<Block>,
    int_vars: Vec<(IntVar, IBig)>,
    cells: Vec<(i64, IBig)>,
    cursor: i64,
}

impl Snapshot {
    pub fn new(program: &Program, liveness: &Liveness, interpreter: &Interpreter) -> Self {
        let mut needed = Vec::new();
        let live =
            liveness.before(program, interpreter.block, interpreter.values.len(), &mut needed);
        let vars = program
            .vars
            .keys()
            .filter(|&var| live & bit(var) != 0)
            .map(|var| (var, interpreter.vars[var]));
        let int_vars = program
            .int_vars
            .keys()
            .map(|var| (var, interpreter.integers.get(Place::Var(var)).clone()));
        Self {
            block: interpreter.block,
            values: interpreter
                .values
                .iter()
                .zip(needed)
                .map(|(&value, needed)| if needed { value } else { 0 })
                .collect(),
            progress: interpreter.progress,
            vars: vars.filter(|&(_, value)| value != 0).collect(),
            deque: interpreter.deque.iter().copied().collect(),
            frames: interpreter.frames.clone(),
            int_vars: int_vars.filter(|(_, value)| !value.is_zero()).collect(),
            cells: interpreter
                .integers
                .written_cells()
                .map(|(index, value)| (index, value.clone()))
                .collect(),
            cursor: interpreter.integers.cursor,
        }
    }

    /// Restores the state and ends the current block with a jump to where the interpreter was.
    pub fn resume(self, builder: &mut Builder) {
        let data = &builder.program.blocks[self.block];
        builder.span = data.insts.get(self.values.len()).map_or(data.span, |inst| inst.span);
        let rest = self.rest_of_block(&mut builder.program);

        self.vars.iter().for_each(|&(var, value)| builder.set_constant(var, value));
        if !self.deque.is_empty() {
            let byte = |bits: &[bool]| {
                bits.iter().zip((0..8).rev()).map(|(&bit, at)| u8::from(bit) << at).sum::<u8>()
            };
            let text = builder.program.text(self.deque.chunks(8).map(byte).collect::<Vec<_>>());
            builder.emit(Op::PushText { text, count: self.deque.len() as u32 });
        }
        self.int_vars.into_iter().for_each(|(var, value)| builder.assign(Place::Var(var), value));

        let mut cursor = 0;
        let mut seek = |builder: &mut Builder, target: i64, slack: i8| {
            if (target - cursor).abs() > slack.into() {
                builder.emit(Op::Seek((target - std::mem::replace(&mut cursor, target)) as i32));
            }
            (target - cursor) as i8
        };
        for (index, value) in self.cells {
            builder.split_if_long();
            let offset = seek(builder, index, CELL_REACH);
            builder.assign(Place::Cell(offset), value);
        }
        seek(builder, self.cursor, 0);

        for caller in self.frames {
            let next = builder.new_block();
            builder.terminate_then(
                Terminator::call(
                    next,
                    builder.program.blocks[caller].terminator.local_successors(),
                ),
                next,
            );
        }
        builder.terminate(Terminator::Jump(rest));
    }

    /// A copy of the block in which the instructions that have run are just their values, or the
    /// target that it has chosen if they all have.
    fn rest_of_block(&self, program: &mut Program) -> Block {
        if self.values.is_empty() && self.progress.is_none() {
            return self.block;
        }
        let data = &program.blocks[self.block];
        if let Some(index) =
            data.terminator.operand().filter(|_| self.values.len() == data.insts.len())
        {
            return data.terminator.successors()[self.values[index.index()] as usize];
        }
        let mut done = self.values.iter();
        let mut progress = self.progress;
        let rest = program.blocks[self.block].rewritten(|code, mut op| {
            if let Some(&value) = done.next() {
                return Some(code.constant(value));
            }
            if let (
                Some(reached),
                Op::Transduce { state: operand, .. } | Op::WriteRepeated { times: operand, .. },
            ) = (progress.take(), &mut op)
            {
                *operand = code.constant(reached);
            }
            Some(code.emit(op))
        });
        program.blocks.push(rest)
    }
}

/// Goes on to write `output`, if there is any.
pub fn write_output(builder: &mut Builder, output: &[u8]) {
    if !output.is_empty() {
        let text = builder.program.text(output);
        builder.emit(Op::WriteText(text));
    }
}
