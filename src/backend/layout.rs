//! Cuts the graph into *units*, because Cranelift's time is superlinear in a function's size.
//!
//! Each unit is a function. To go to a block of another unit, it returns that block's [`Site`] to
//! the runtime's *trampoline*, which calls the other unit with the number of an entry:
//!
//! ```text
//!        ┌────────────────────── trampoline ──────────────────────┐
//!        │ 0.0    ▲ 1.0        │ 1.0            ▲ 2.0             │ 2.0
//!        ▼        │            ▼                │                 ▼
//!    unit 0: start-up      unit 1: b0 → b1 ⇄ b2 ┘             unit 2: b3 → halt
//! ```
//!
//! A loop stays in one unit if it can. In a large program only some units are *fast*: those with
//! code that may repeat, up to a fixed total. The others are *compact*. They keep the state in
//! memory and call the runtime for what a fast unit does inline, which compiles several
//! times faster.

use super::call_table::CallTable;
use crate::ir::graph::{self, Components};
use crate::ir::{Block, BlockData, MAX_BLOCK_LENGTH, Op, Program, Terminator};
use crate::shared::abi::{Site, UNCHECKED_PUSHES};
use cranelift_entity::{EntityRef, SecondaryMap};

// A block, with its call, can always have a unit to itself.
const _: () = assert!(MAX_BLOCK_LENGTH < UNCHECKED_PUSHES, "this breaks the push-slack invariant");

/// Each return is compared with all of its unit's call tables.
const MOST_CALL_TABLES: usize = 4;

/// In [weights](BlockData::weight).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnitSizes {
    /// Up to about here, Cranelift's time for each instruction hardly grows.
    usual: usize,
    /// For a unit that holds a whole loop, or the whole program.
    largest: usize,
    /// How much of a larger program is fast. It takes about a second to compile.
    all_fast: usize,
}

impl UnitSizes {
    pub const USUAL: Self = Self { usual: 1500, largest: 8000, all_fast: 60_000 };
    /// Gives small programs many units, some compact, as only huge ones otherwise have.
    #[cfg(feature = "internals")]
    pub const TINY: Self = Self { usual: 20, largest: 40, all_fast: 100 };
    #[cfg(feature = "internals")]
    pub const ALL_COMPACT: Self = Self { usual: 1500, largest: 0, all_fast: 0 };
}

#[derive(Default)]
pub struct Unit {
    /// In an order in which every cycle has an edge that does not lead forwards.
    pub blocks: Vec<Block>,
    /// Where control can come in, from another unit or from a return.
    pub entries: Vec<Block>,
    /// By the block that ends in each.
    pub call_tables: Vec<(Block, CallTable)>,
    pub is_compact: bool,
    weight: usize,
    pushes: usize,
}

pub struct Layout {
    /// The first has no blocks: it is the start-up code.
    pub units: Vec<Unit>,
    /// Whether the whole program is light enough for one unit.
    pub is_small: bool,
    pub may_repeat: SecondaryMap<Block, bool>,
    unit_of: SecondaryMap<Block, u32>,
    /// [`Site::START`] for a block that is not an entry.
    sites: SecondaryMap<Block, Site>,
    return_sites: SecondaryMap<Block, Site>,
}

/// The blocks of a strongly connected component: an outermost loop, or one block outside any.
struct Component<'a> {
    blocks: &'a [Block],
    weight: usize,
}

impl Layout {
    /// Nothing if there would be more units, or entries to one, than a [`Site`] can number.
    pub fn new(program: &Program, sizes: UnitSizes) -> Option<Self> {
        let components = Components::of_program(program);
        let mut order = graph::reverse_postorder(program);
        order.sort_by_key(|block| std::cmp::Reverse(components.of(block.index())));
        let mut in_order = Vec::new();
        for blocks in order.chunk_by(|&a, &b| components.joins(a, b)) {
            let weight = blocks.iter().map(|&block| program.blocks[block].weight()).sum();
            in_order.push(Component { blocks, weight });
        }

        let is_small =
            in_order.iter().map(|component| component.weight).sum::<usize>() <= sizes.largest;
        let may_repeat = graph::may_repeat(program, &components);
        let is_fast = match is_small {
            true => SecondaryMap::with_default(true),
            false => choose_fast(program, &components, &in_order, &may_repeat, sizes),
        };
        let mut layout = Self {
            units: vec![Unit::default()],
            is_small,
            may_repeat,
            unit_of: SecondaryMap::new(),
            sites: SecondaryMap::new(),
            return_sites: SecondaryMap::new(),
        };
        layout.fill_units(program, &in_order, &is_fast, sizes);
        layout.number_entries(program, &order)?;
        Some(layout)
    }

    /// Puts each block in the unit of its kind that is being filled, or starts another.
    fn fill_units(
        &mut self,
        program: &Program,
        components: &[Component],
        is_fast: &SecondaryMap<Block, bool>,
        sizes: UnitSizes,
    ) {
        let mut open_fast = None;
        let mut open_compact = None;
        for component in components {
            for (index, &block) in component.blocks.iter().enumerate() {
                let data = &program.blocks[block];
                let stays_whole = is_fast[block] && component.weight <= sizes.largest;
                let has_room = |unit: &Unit| {
                    let has_weight_to_spare = match stays_whole {
                        true if self.is_small || index > 0 => true,
                        true => unit.weight + component.weight <= sizes.usual,
                        false => unit.weight + data.weight() <= sizes.usual,
                    };
                    has_weight_to_spare && unit.pushes + pushes(data) <= UNCHECKED_PUSHES
                };
                let open = if is_fast[block] { &mut open_fast } else { &mut open_compact };
                let number = match *open {
                    Some(number) if has_room(&self.units[number]) => number,
                    _ => {
                        self.units.push(Unit { is_compact: !is_fast[block], ..Unit::default() });
                        self.units.len() - 1
                    }
                };
                *open = Some(number);
                self.place(block, data, number);
            }
        }
    }

    fn place(&mut self, block: Block, data: &BlockData, number: usize) {
        let unit = &mut self.units[number];
        unit.blocks.push(block);
        unit.weight += data.weight();
        unit.pushes += pushes(data);
        assert!(unit.pushes <= UNCHECKED_PUSHES, "this breaks the push-slack invariant");
        self.unit_of[block] = number as u32;
    }

    fn number_entries(&mut self, program: &Program, order: &[Block]) -> Option<()> {
        self.make_entry(program.entry)?;
        for &block in order {
            let terminator = &program.blocks[block].terminator;
            if terminator.callee().is_some() {
                let returns = terminator.local_successors();
                self.return_sites[block] = self.add_entries(self.unit_of[block], returns)?;
            }
            if let Some(table) = CallTable::of(program, terminator) {
                self.add_call_table(program, block, table)?;
            }
            let goes_by_sites = self.switches_by_sites(program, block);
            for &successor in terminator.successors() {
                if goes_by_sites || self.unit_of[successor] != self.unit_of[block] {
                    self.make_entry(successor)?;
                }
            }
        }
        Some(())
    }

    /// Only if the whole of it is in one fast unit. Otherwise it stays an ordinary switch.
    fn add_call_table(&mut self, program: &Program, block: Block, table: CallTable) -> Option<()> {
        let number = self.unit_of[block];
        let unit = &self.units[number as usize];
        let calls = program.blocks[block].terminator.successors();
        let is_whole = calls.iter().chain(&table.returns).all(|&part| self.unit_of[part] == number);
        if is_whole && !unit.is_compact && unit.call_tables.len() < MOST_CALL_TABLES {
            self.return_sites[block] = self.add_entries(number, &table.returns)?;
            self.units[number as usize].call_tables.push((block, table));
        }
        Some(())
    }

    fn make_entry(&mut self, block: Block) -> Option<()> {
        if self.sites[block] == Site::START {
            self.sites[block] = self.add_entries(self.unit_of[block], &[block])?;
        }
        Some(())
    }

    /// Returns the site of the first, if the last has one too.
    fn add_entries(&mut self, unit: u32, blocks: &[Block]) -> Option<Site> {
        let unit = unit as usize;
        let entries = &mut self.units[unit].entries;
        let first = entries.len();
        entries.extend(blocks);
        Site::new(unit, entries.len().saturating_sub(1))?;
        Site::new(unit, first)
    }

    /// Whether the block ends in a switch that looks its target's site up in the data. A switch
    /// can have millions of targets, and as code it would make its unit as large as it liked.
    pub fn switches_by_sites(&self, program: &Program, block: Block) -> bool {
        self.units[self.unit_of[block] as usize].is_compact
            && matches!(program.blocks[block].terminator, Terminator::Switch(..))
    }

    /// Where other units enter this block.
    pub fn site(&self, block: Block) -> Site {
        self.sites[block]
    }

    /// The first of the consecutive sites that this block's call, or table of calls, returns to.
    pub fn return_site(&self, call: Block) -> Site {
        self.return_sites[call]
    }

    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        self.units.iter().flat_map(|unit| &unit.blocks).copied()
    }

    pub fn ops(&self, program: &Program) -> impl Iterator<Item = Op> {
        self.blocks().flat_map(|block| program.blocks[block].ops())
    }
}

impl Unit {
    pub fn ops(&self, program: &Program) -> impl Iterator<Item = Op> {
        self.blocks.iter().flat_map(|&block| program.blocks[block].ops())
    }

    pub fn terminators<'p>(&self, program: &'p Program) -> impl Iterator<Item = &'p Terminator> {
        self.blocks.iter().map(|&block| &program.blocks[block].terminator)
    }
}

/// Of bits and of frames.
fn pushes(data: &BlockData) -> usize {
    let of_bits = data.ops().filter(|op| matches!(op, Op::Push { .. })).count();
    of_bits + usize::from(data.terminator.callee().is_some())
}

/// Chooses among the code that may repeat until the total is reached. The simplest loops come last,
/// as they are the least likely to be hot, and a loop that would be cut comes after a whole one.
fn choose_fast(
    program: &Program,
    components: &Components,
    in_order: &[Component],
    may_repeat: &SecondaryMap<Block, bool>,
    sizes: UnitSizes,
) -> SecondaryMap<Block, bool> {
    let mut candidates: Vec<&Component> =
        in_order.iter().filter(|component| may_repeat[component.blocks[0]]).collect();
    candidates.sort_by_key(|Component { blocks, weight }| {
        let is_simplest_loop = blocks.len() == 1 && components.is_cyclic(blocks[0].index());
        (is_simplest_loop, *weight > sizes.largest)
    });
    let mut is_fast = SecondaryMap::new();
    let mut spent = 0;
    for &block in candidates.into_iter().flat_map(|component| component.blocks) {
        let weight = program.blocks[block].weight();
        // Only a compact unit can hold a huge switch.
        if weight <= sizes.usual {
            spent += weight;
            is_fast[block] = spent <= sizes.all_fast;
        }
    }
    is_fast
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::builder::{Builder, Style};

    /// With no weight to spare, each block has a unit to itself.
    fn units_for(blocks: usize) -> Option<usize> {
        let mut builder = Builder::new(Style::Direct);
        for _ in 1..blocks {
            let next = builder.new_block();
            builder.fall_into(next);
        }
        let sizes = UnitSizes { usual: 0, largest: 0, all_fast: 0 };
        Layout::new(&builder.finish(), sizes).map(|layout| layout.units.len())
    }

    #[test]
    fn a_unit_that_no_site_could_name_is_refused() {
        assert_eq!(units_for(65_535), Some(65_536));
        assert_eq!(units_for(65_536), None);
    }
}
