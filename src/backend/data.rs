//! The program's read-only data, in the layouts of the runtime's ABI.

use super::Options;
use super::layout::Layout;
use crate::ir::{
    Block, CellLoop, CellLoopId, End, Filter, FilterId, Integer, Next, Op, Program, State, Text,
    Transducer, TransducerId, Transition,
};
use crate::shared::abi::{self, FILTER_LEAVES, FILTER_PADDING};
use dashu_int::IBig;
use rustc_hash::FxHashMap;
use std::mem::offset_of;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Item {
    Text(Text),
    Integer(Integer),
    Transducer(TransducerId),
    Filter(FilterId),
    CellLoop(CellLoopId),
    /// The sites of the targets of this block's switch.
    Sites(Block),
}

impl Item {
    fn used_by(op: Op) -> impl Iterator<Item = Self> {
        let first = match op {
            Op::PushText { text, .. }
            | Op::WriteText(text)
            | Op::Note(text)
            | Op::FailIf { message: text, .. }
            | Op::FailIfNegative(_, text) => Some(Self::Text(text)),
            Op::Assign(_, integer) | Op::MulAdd { factor: integer, .. } => {
                Some(Self::Integer(integer))
            }
            Op::Transduce { transducer, .. } => Some(Self::Transducer(transducer)),
            Op::Filter(filter) => Some(Self::Filter(filter)),
            Op::FastForward { cell_loop, .. } => Some(Self::CellLoop(cell_loop)),
            _ => None,
        };
        first.into_iter().chain(if let Op::MulAdd { addend, .. } = op {
            Some(Self::Integer(addend))
        } else {
            None
        })
    }
}

/// The ABI's int for a value that needs no bignum.
fn small_int(value: &IBig) -> Option<i64> {
    i64::try_from(value).ok()?.checked_mul(2)
}

pub fn end_code(end: End) -> u64 {
    if end == End::Front { abi::FRONT } else { abi::BACK }
}

/// The bytes of an ABI struct, with each field put where the struct has it.
macro_rules! record {
    ($type:ty { $($field:ident: $value:expr),* $(,)? }) => {{
        // Naming the struct checks that every field is given, with its own type.
        type Record = $type;
        let record = Record { $($field: $value),* };
        let mut bytes = [0; size_of::<Record>()];
        $(bytes[offset_of!(Record, $field)..][..size_of_val(&record.$field)].copy_from_slice(&record.$field.to_le_bytes());)*
        bytes
    }};
}

pub struct Data {
    pub bytes: Vec<u8>,
    handles: FxHashMap<Item, i64>,
    transducer_states: u64,
}

impl Data {
    pub fn new(program: &Program, layout: &Layout, options: &Options) -> Self {
        let mut data = Self {
            bytes: vec![0; size_of::<abi::Header>()],
            handles: FxHashMap::default(),
            transducer_states: 0,
        };
        let source_name = data.text(options.source_name.as_bytes());
        let blocks = layout.units.iter().flat_map(|unit| &unit.blocks).copied();
        let switches = blocks.filter(|&block| layout.switches_by_sites(program, block));
        for item in layout.ops(program).flat_map(Item::used_by).chain(switches.map(Item::Sites)) {
            if !data.handles.contains_key(&item) {
                let handle = data.add(program, layout, item);
                data.handles.insert(item, handle);
            }
        }
        let header = record!(abi::Header {
            source_name: source_name as u64,
            time_limit_micros: options.limits.time.map_or(0, |time| time.as_micros().max(1) as u64),
            memory_limit: options.limits.memory_bytes.unwrap_or(0),
            transducer_states: data.transducer_states,
        });
        data.bytes[..header.len()].copy_from_slice(&header);
        data
    }

    /// What the runtime takes for this item: an offset, or for an integer a constant.
    pub fn handle(&self, item: Item) -> i64 {
        self.handles[&item]
    }

    fn add(&mut self, program: &Program, layout: &Layout, item: Item) -> i64 {
        match item {
            Item::Text(text) => self.text(&program.texts[text]),
            Item::Integer(integer) => self.constant(&program.integers[integer]),
            Item::Transducer(id) => self.transducer(&program.transducers[id]),
            Item::Filter(id) => self.filter(program, &program.filters[id]),
            Item::CellLoop(id) => self.cell_loop(&program.cell_loops[id]),
            Item::Sites(block) => self.sites(layout, program.blocks[block].terminator.successors()),
        }
    }

    /// Starts an item with these bytes, and returns its offset.
    fn start(&mut self, bytes: &[u8]) -> i64 {
        let offset = self.bytes.len().next_multiple_of(8);
        self.bytes.resize(offset, 0);
        self.bytes.extend(bytes);
        offset as i64
    }

    fn text(&mut self, text: &[u8]) -> i64 {
        let offset = self.start(&(text.len() as u64).to_le_bytes());
        self.bytes.extend(text);
        offset
    }

    fn sites(&mut self, layout: &Layout, targets: &[Block]) -> i64 {
        let offset = self.start(&[]);
        for &target in targets {
            self.bytes.extend(layout.site(target).to_le_bytes());
        }
        offset
    }

    fn constant(&mut self, value: &IBig) -> i64 {
        small_int(value).unwrap_or_else(|| self.text(&value.to_le_bytes()) + 1)
    }

    fn transducer(&mut self, transducer: &Transducer) -> i64 {
        let states = transducer.states.len() as u32;
        let offset = self.start(&record!(abi::TransducerHeader {
            first_state: self.transducer_states,
            states: states.into(),
            reads_from: end_code(transducer.reads_from),
            has_calls: transducer
                .states
                .iter()
                .any(|state| matches!(state, State::Call { .. }))
                .into(),
        }));
        self.transducer_states += u64::from(states);

        let encode = |action, operand, count: u8, target| {
            let target = match target {
                Next::State(state) => state,
                Next::Exit(exit) => states + exit,
            };
            record!(abi::EncodedTransition {
                operand: operand,
                next: target,
                count: count.into(),
                action: action
            })
        };
        let moving = |action, edge: Transition| encode(action, edge.bits, edge.count, edge.target);
        for &state in &transducer.states {
            let edges = match state {
                State::Read([zero, one, empty]) => {
                    [moving(abi::READ, zero), moving(abi::READ, one), moving(abi::WRITE, empty)]
                }
                State::Write(edge) => [moving(abi::WRITE, edge); 3],
                State::Call { callee, returns } => {
                    [encode(abi::CALL, returns.into(), 0, callee); 3]
                }
                State::Return { way, exit } => {
                    [encode(abi::RETURN, way.into(), 0, Next::Exit(exit)); 3]
                }
            };
            self.bytes.extend(edges.as_flattened());
        }
        offset
    }

    fn filter(&mut self, program: &Program, filter: &Filter) -> i64 {
        let offset = self.start(&(filter.states.len() as u64).to_le_bytes());
        let mut outputs = Vec::<u8>::new();
        let mut starts = FxHashMap::default();
        for step in filter.states.iter().flatten() {
            let output = step.map_or(&[][..], |step| &program.texts[step.output]);
            let start = *starts.entry(output).or_insert_with(|| {
                outputs.extend(output);
                outputs.len() - output.len()
            });
            let target = step.map_or(FILTER_LEAVES, |step| step.target);
            self.bytes.extend(record!(abi::FilterEntry {
                start: start as u32,
                length: output.len() as u16,
                next: target
            }));
        }
        self.bytes.extend(outputs.into_iter().chain([0; FILTER_PADDING]));
        offset
    }

    fn cell_loop(&mut self, CellLoop { cells, iteration }: &CellLoop) -> i64 {
        let constants: Vec<i64> = iteration
            .updates
            .iter()
            .chain(&iteration.guards)
            .flatten()
            .map(|entry| self.constant(entry))
            .collect();
        let sizes = [cells.len() as i64, iteration.guards.len() as i64];
        let words = sizes.into_iter().chain(cells.iter().map(|&cell| cell.into())).chain(constants);
        self.start(&words.flat_map(i64::to_le_bytes).collect::<Vec<_>>())
    }
}
