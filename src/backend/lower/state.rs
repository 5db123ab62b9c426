//! The machine's state: which words of it a unit keeps in registers, and where the rest are.

use super::Lowering;
use crate::backend::layout::Unit;
use crate::backend::runtime::Runtime;
use crate::ir::{End, IntVar, Op, Place, Program, Terminator, Var};
use crate::shared::abi::Globals;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_frontend::{FunctionBuilder, Variable};
use std::collections::BTreeMap;
use std::mem::offset_of;

/// The offset of a field of the runtime's state.
macro_rules! field {
    ($name:ident) => {
        std::mem::offset_of!(crate::shared::abi::Globals, $name) as i32
    };
}
pub(super) use field;

/// A word of state that can be kept in a register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Back,
    Front,
    FrameTop,
    Cell,
    Var(Var),
    IntVar(IntVar),
}

impl Slot {
    fn offset(self) -> i32 {
        match self {
            Self::Back => field!(back),
            Self::Front => field!(front),
            Self::FrameTop => field!(frame_top),
            Self::Cell => field!(cell),
            Self::Var(var) => offset_of!(Globals, vars) as i32 + 8 * var.as_u32() as i32,
            Self::IntVar(var) => offset_of!(Globals, int_vars) as i32 + 8 * var.as_u32() as i32,
        }
    }

    /// The slots that a runtime function reads or changes.
    pub fn shared_with(function: Runtime) -> &'static [Self] {
        use Runtime::*;
        match function {
            MakeDequeRoom | Push | PushText | PopOrHalt | PopOrZero | WriteDeque => {
                &[Self::Back, Self::Front]
            }
            Transduce => &[Self::Back, Self::Front, Self::FrameTop],
            MakeFrameRoom => &[Self::FrameTop],
            OpenCells | Seek | Fill | ReadLine | WriteStack | RunStackCode | FastForward => {
                &[Self::Cell]
            }
            Halt | Fail | Note | Flush | WriteByte | WriteText | WriteRepeated | ReadByte
            | Filter | LookUpSite => &[],
            IntAssign | IntCopy | IntAdd | IntMulAdd | IntClamp | WriteInt => &[],
        }
    }
}

#[derive(Default)]
pub struct Registers {
    slots: BTreeMap<Slot, Variable>,
    /// The bits at the back of the deque, newest lowest, so that a push need not load them. It is
    /// kept only where the deque is a plain queue, as anything else would put it out of date.
    pub newest: Option<Variable>,
}

impl Registers {
    /// One for each slot that the unit uses, unless it is compact.
    pub fn declare(builder: &mut FunctionBuilder, program: &Program, unit: &Unit) -> Self {
        let mut registers = Self::default();
        if unit.compact {
            return registers;
        }
        let blocks = unit.blocks.iter().map(|&block| &program.blocks[block]);
        let ops = blocks.clone().flat_map(|data| data.ops());
        let mut keep =
            |slot| _ = registers.slots.entry(slot).or_insert_with(|| builder.declare_var(I64));
        for op in ops.clone() {
            match op {
                Op::Get(var) | Op::Set(var, _) => keep(Slot::Var(var)),
                Op::Push { .. } | Op::Pop { .. } => {
                    [Slot::Back, Slot::Front].into_iter().for_each(&mut keep)
                }
                _ => op.places().into_iter().for_each(|place| {
                    keep(if let Place::Var(var) = place { Slot::IntVar(var) } else { Slot::Cell })
                }),
            }
        }
        for data in blocks {
            match data.terminator {
                Terminator::Call(_) | Terminator::Return(_) => keep(Slot::FrameTop),
                Terminator::Repeat(counter, _) => keep(Slot::IntVar(counter)),
                _ => {}
            }
        }
        let is_queue = !ops.clone().any(|op| {
            matches!(op, Op::Push { end: End::Front, .. } | Op::Pop { end: End::Back, .. })
        });
        if is_queue && { ops }.any(|op| matches!(op, Op::Push { .. })) {
            registers.newest = Some(builder.declare_var(I64));
        }
        registers
    }

    pub fn all(&self) -> Vec<Slot> {
        self.slots.keys().copied().collect()
    }
}

impl Lowering<'_, '_> {
    pub(super) fn load(&mut self, address: Value, offset: i32) -> Value {
        self.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, address: Value, offset: i32, value: Value) {
        self.ins().store(MemFlagsData::trusted(), value, address, offset);
    }

    pub(super) fn load_field(&mut self, offset: i32) -> Value {
        self.load(self.state, offset)
    }

    pub(super) fn store_field(&mut self, offset: i32, value: Value) {
        self.store(self.state, offset, value);
    }

    pub(super) fn get(&mut self, slot: Slot) -> Value {
        match self.registers.slots.get(&slot) {
            Some(&register) => self.builder.use_var(register),
            None => self.load_field(slot.offset()),
        }
    }

    pub(super) fn set(&mut self, slot: Slot, value: Value) {
        match self.registers.slots.get(&slot) {
            Some(&register) => self.builder.def_var(register, value),
            None => self.store_field(slot.offset(), value),
        }
    }

    pub(super) fn store_registers(&mut self, slots: &[Slot]) {
        for &slot in slots {
            if self.registers.slots.contains_key(&slot) {
                let value = self.get(slot);
                self.store_field(slot.offset(), value);
            }
        }
    }

    pub(super) fn load_registers(&mut self, slots: &[Slot]) {
        for &slot in slots {
            if self.registers.slots.contains_key(&slot) {
                let value = self.load_field(slot.offset());
                self.set(slot, value);
                if let (Slot::Back, Some(newest)) = (slot, self.registers.newest) {
                    let bits = self.bits_from(value, 64);
                    self.builder.def_var(newest, bits);
                }
            }
        }
    }
}
