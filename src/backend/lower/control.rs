//! Control flow, within a unit and between units.
//!
//! A call pushes the site to return to and jumps. A return, like an entry to the unit, goes
//! through one jump table; a site that is not in it belongs to another unit.

use super::Lowering;
use super::state::{Slot, field};
use crate::backend::data::Item;
use crate::backend::runtime::Runtime;
use crate::ir::{self, Binary, End, Op, Terminator};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, TrapCode, Value};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

const FRAME_BYTES: i64 = size_of::<u32>() as i64;

#[derive(Default)]
pub struct Flow {
    blocks: FxHashMap<ir::Block, Block>,
    /// The blocks that leave for those of other units.
    departures: IndexMap<ir::Block, Block, FxBuildHasher>,
    halt: Option<Block>,
}

/// What a unit pushes inline, without looking for room each time.
#[derive(Clone, Copy)]
struct Pushes {
    back: bool,
    front: bool,
    frames: bool,
}

impl Lowering<'_, '_> {
    /// Opens only the storage that the program uses, so that the rest is not linked.
    pub(super) fn start_up(&mut self) {
        let program = self.backend.program;
        let layout = &self.backend.layout;
        if layout.ops(program).any(Op::uses_deque) {
            self.call(Runtime::MakeDequeRoom, &[]);
        }
        if layout.ops(program).any(Op::uses_cells) {
            let blank = self.word(2 * i64::from(program.blank));
            self.call(Runtime::OpenCells, &[blank]);
        }
        let site = self.word(layout.site(program.entry));
        self.ins().return_(&[site]);
    }

    pub(super) fn unit_body(&mut self, number: usize, entry: Value) {
        let program = self.backend.program;
        let unit = self.unit;
        let first_site = (number as i64) << 16;
        self.flow.blocks =
            unit.blocks.iter().map(|&block| (block, self.builder.create_block())).collect();
        let [dispatch, leave] = [(); 2].map(|()| self.builder.create_block());
        let [site, leaving_for] =
            [dispatch, leave].map(|block| self.builder.append_block_param(block, I64));
        let pushes = self.pushes();
        let loop_starts = self.loop_starts();

        self.mark_origin(program.blocks[unit.blocks[0]].span);
        self.load_registers(&self.registers.all());
        let entered_at = self.with_constant(Binary::Add, entry, first_site);
        self.ins().jump(dispatch, &[entered_at.into()]);

        self.builder.switch_to_block(dispatch);
        self.make_room(pushes);
        let index = self.with_constant(Binary::Sub, site, first_site);
        let elsewhere = self.builder.create_block();
        self.jump_table(index, &unit.entries, elsewhere);
        self.builder.switch_to_block(elsewhere);
        self.ins().jump(leave, &[site.into()]);

        for &block in &unit.blocks {
            let data = &program.blocks[block];
            self.builder.switch_to_block(self.flow.blocks[&block]);
            if loop_starts.contains(&block) {
                self.make_room(pushes);
            }
            let values = self.instructions(data);
            self.mark_origin(data.span);
            self.terminate(
                block,
                data.terminator.operand().and_then(|operand| values[operand.index()]),
                dispatch,
            );
        }
        self.ways_out(leave, leaving_for);
    }

    fn pushes(&self) -> Pushes {
        let blocks = self.unit.blocks.iter().map(|&block| &self.backend.program.blocks[block]);
        let at = |wanted| {
            !self.unit.compact
                && blocks
                    .clone()
                    .flat_map(|data| data.ops())
                    .any(|op| matches!(op, Op::Push { end, .. } if end == wanted))
        };
        Pushes {
            back: at(End::Back),
            front: at(End::Front),
            frames: blocks.clone().any(|data| data.terminator.callee().is_some()),
        }
    }

    /// Every cycle passes one of these or the jump table, so checking for room there is enough:
    /// the runtime leaves slack for all the pushes that one unit has.
    fn loop_starts(&self) -> FxHashSet<ir::Block> {
        let mut seen = FxHashSet::default();
        let mut starts = FxHashSet::default();
        for &block in &self.unit.blocks {
            seen.insert(block);
            let terminator = &self.backend.program.blocks[block].terminator;
            let jumps = if terminator.callee().is_some() {
                &terminator.successors()[..1]
            } else {
                terminator.successors()
            };
            starts.extend(jumps.iter().filter(|target| seen.contains(*target)));
        }
        starts
    }

    fn make_room(&mut self, pushes: Pushes) {
        for (applies, slot, is_full, limit, function) in [
            (
                pushes.back,
                Slot::Back,
                IntCC::UnsignedLessThan,
                field!(back_limit),
                Runtime::MakeDequeRoom,
            ),
            (
                pushes.front,
                Slot::Front,
                IntCC::UnsignedGreaterThan,
                field!(front_limit),
                Runtime::MakeDequeRoom,
            ),
            (
                pushes.frames,
                Slot::FrameTop,
                IntCC::UnsignedGreaterThanOrEqual,
                field!(frame_limit),
                Runtime::MakeFrameRoom,
            ),
        ] {
            if applies {
                let cursor = self.get(slot);
                let limit = self.load_field(limit);
                let is_full = self.ins().icmp(is_full, cursor, limit);
                self.rarely(is_full, |this| _ = this.call(function, &[]));
            }
        }
    }

    fn target(&mut self, block: ir::Block) -> Block {
        match self.flow.blocks.get(&block) {
            Some(&local) => local,
            None => {
                *self.flow.departures.entry(block).or_insert_with(|| self.builder.create_block())
            }
        }
    }

    fn jump(&mut self, block: ir::Block) {
        let target = self.target(block);
        self.ins().jump(target, &[]);
    }

    fn branch(&mut self, condition: Value, if_set: ir::Block, if_clear: ir::Block) {
        let if_set = self.target(if_set);
        let if_clear = self.target(if_clear);
        self.ins().brif(condition, if_set, &[], if_clear, &[]);
    }

    fn jump_table(&mut self, index: Value, targets: &[ir::Block], otherwise: Block) {
        let targets: Vec<Block> = targets.iter().map(|&target| self.target(target)).collect();
        let mut edge = |block| self.builder.func.dfg.block_call(block, &[]);
        let table =
            JumpTableData::new(edge(otherwise), &targets.into_iter().map(edge).collect::<Vec<_>>());
        let index = self.ins().ireduce(I32, index);
        let table = self.builder.create_jump_table(table);
        self.ins().br_table(index, table);
    }

    fn halt_block(&mut self) -> Block {
        *self.flow.halt.get_or_insert_with(|| self.builder.create_block())
    }

    pub(super) fn halt_if(&mut self, condition: Value) {
        let halt = self.halt_block();
        let after = self.builder.create_block();
        self.ins().brif(condition, halt, &[], after, &[]);
        self.builder.seal_block(after);
        self.builder.switch_to_block(after);
    }

    pub(super) fn call_without_return(&mut self, function: Runtime, arguments: &[Value]) {
        self.call(function, arguments);
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    fn terminate(&mut self, block: ir::Block, operand: Option<Value>, dispatch: Block) {
        let terminator = &self.backend.program.blocks[block].terminator;
        match (terminator, terminator.successors(), operand) {
            (Terminator::Halt, ..) => {
                let halt = self.halt_block();
                self.ins().jump(halt, &[]);
            }
            (&Terminator::Repeat(counter, [body, done]), ..) => {
                let again = self.count_down(counter);
                self.branch(again, body, done);
            }
            (Terminator::Call(targets), ..) => {
                let top = self.get(Slot::FrameTop);
                let site = self.word(self.backend.layout.return_site(block));
                self.ins().istore32(MemFlagsData::trusted(), site, top, 0);
                let top = self.with_constant(Binary::Add, top, FRAME_BYTES);
                self.set(Slot::FrameTop, top);
                self.jump(targets[0]);
            }
            (&Terminator::Return(way), ..) => {
                let top = self.get(Slot::FrameTop);
                let top = self.with_constant(Binary::Sub, top, FRAME_BYTES);
                self.set(Slot::FrameTop, top);
                let first = self.ins().uload32(MemFlagsData::trusted(), top, 0);
                let site = self.with_constant(Binary::Add, first, way);
                self.ins().jump(dispatch, &[site.into()]);
            }
            (.., Some(index))
                if self.backend.layout.switches_by_sites(self.backend.program, block) =>
            {
                let table = self.handle(Item::Sites(block));
                let site = self.call_for_value(Runtime::LookUpSite, &[table, index]);
                self.ins().return_(&[site]);
            }
            (_, &[zero, one], Some(index)) => self.branch(index, one, zero),
            (_, [others @ .., last], Some(index)) if !others.is_empty() => {
                let last = self.target(*last);
                self.jump_table(index, others, last);
            }
            (_, targets, _) => self.jump(targets[0]),
        }
    }

    fn ways_out(&mut self, leave: Block, leaving_for: Value) {
        for (target, departure) in std::mem::take(&mut self.flow.departures) {
            self.builder.switch_to_block(departure);
            let site = self.word(self.backend.layout.site(target));
            match self.unit.compact {
                true => self.ins().return_(&[site]),
                false => self.ins().jump(leave, &[site.into()]),
            };
        }
        self.builder.switch_to_block(leave);
        self.store_registers(&self.registers.all());
        self.ins().return_(&[leaving_for]);

        if let Some(halt) = self.flow.halt {
            self.builder.set_cold_block(halt);
            self.builder.switch_to_block(halt);
            self.call_without_return(Runtime::Halt, &[]);
        }
    }
}
