//! Cuts the graph into units, because Cranelift's time is superlinear in a function's size.
//!
//! A loop stays in one unit if it can. In a large program, code that runs once goes into compact
//! units, which keep the state in memory and call the runtime for what others do inline.

use crate::ir::graph::{self, Components};
use crate::ir::{Block, BlockData, Op, Program, Terminator};
use crate::shared::abi::UNCHECKED_PUSHES;
use cranelift_entity::{EntityRef, SecondaryMap};

/// In [weights](BlockData::weight).
#[derive(Clone, Copy)]
pub struct Sizes {
    usual_unit: usize,
    /// For a unit that holds a whole loop, or the whole program.
    largest_unit: usize,
    /// How much of a larger program is not compact.
    fast_code: usize,
}

impl Sizes {
    pub const USUAL: Self = Self { usual_unit: 1500, largest_unit: 8000, fast_code: 60_000 };
    #[cfg(test)]
    pub const TINY: Self = Self { usual_unit: 20, largest_unit: 40, fast_code: 100 };
}

#[derive(Default)]
pub struct Unit {
    /// In an order in which every cycle has an edge that does not lead forwards.
    pub blocks: Vec<Block>,
    /// Where control can come in, from another unit or from a return.
    pub entries: Vec<Block>,
    pub compact: bool,
    weight: usize,
    pushes: usize,
}

pub struct Layout {
    /// The first has no blocks: it is the start-up code.
    pub units: Vec<Unit>,
    /// Whether the whole program is light enough for one unit.
    pub is_small: bool,
    unit_of: SecondaryMap<Block, u32>,
    sites: SecondaryMap<Block, u32>,
    return_sites: SecondaryMap<Block, u32>,
}

impl Layout {
    pub fn new(program: &Program, sizes: Sizes) -> Self {
        let components = Components::of_program(program);
        let mut order = graph::reverse_postorder(program);
        order.sort_by_key(|block| std::cmp::Reverse(components.of(block.index())));
        let loops: Vec<&[Block]> =
            order.chunk_by(|a, b| components.of(a.index()) == components.of(b.index())).collect();
        let is_small = weight(program, &order) <= sizes.largest_unit;
        let fast = if is_small {
            SecondaryMap::with_default(true)
        } else {
            choose_fast(program, &components, &loops, sizes)
        };

        let mut layout = Self {
            units: vec![Unit::default()],
            is_small,
            unit_of: SecondaryMap::new(),
            sites: SecondaryMap::new(),
            return_sites: SecondaryMap::new(),
        };
        // The compact unit and the fast one that are being filled.
        let mut open = [None, None];
        for blocks in loops {
            let total = weight(program, blocks);
            for (index, &block) in blocks.iter().enumerate() {
                let data = &program.blocks[block];
                let open = &mut open[usize::from(fast[block])];
                let fits = |unit: &Unit| {
                    let in_weight = match total <= sizes.largest_unit && fast[block] {
                        true => is_small || index > 0 || unit.weight + total <= sizes.usual_unit,
                        false => unit.weight + data.weight() <= sizes.usual_unit,
                    };
                    in_weight && unit.pushes + pushes(data) <= UNCHECKED_PUSHES
                };
                let number = open
                    .filter(|&number: &usize| fits(&layout.units[number]))
                    .unwrap_or_else(|| {
                        layout.units.push(Unit { compact: !fast[block], ..Unit::default() });
                        layout.units.len() - 1
                    });
                *open = Some(number);
                layout.place(block, data, number);
            }
        }
        layout.number_entries(program, &order);
        layout
    }

    fn place(&mut self, block: Block, data: &BlockData, number: usize) {
        let unit = &mut self.units[number];
        unit.blocks.push(block);
        unit.weight += data.weight();
        unit.pushes += pushes(data);
        self.unit_of[block] = number as u32;
    }

    fn number_entries(&mut self, program: &Program, order: &[Block]) {
        self.sites[program.entry] = self.add_entries(self.unit_of[program.entry], &[program.entry]);
        for &block in order {
            let terminator = &program.blocks[block].terminator;
            if terminator.callee().is_some() {
                self.return_sites[block] =
                    self.add_entries(self.unit_of[block], terminator.local_successors());
            }
            let goes_by_sites = self.switches_by_sites(program, block);
            for &target in terminator.successors() {
                let is_entered = goes_by_sites || self.unit_of[target] != self.unit_of[block];
                if is_entered && self.sites[target] == 0 {
                    self.sites[target] = self.add_entries(self.unit_of[target], &[target]);
                }
            }
        }
    }

    /// Returns the site of the first.
    fn add_entries(&mut self, unit: u32, blocks: &[Block]) -> u32 {
        let entries = &mut self.units[unit as usize].entries;
        entries.extend(blocks);
        unit << 16 | (entries.len() - blocks.len()) as u32
    }

    /// Whether the block ends in a switch that looks its target's site up in the data. A switch
    /// can have millions of targets, and as code it would make its unit as large as it liked.
    pub fn switches_by_sites(&self, program: &Program, block: Block) -> bool {
        self.units[self.unit_of[block] as usize].compact
            && matches!(program.blocks[block].terminator, Terminator::Switch(..))
    }

    /// Where other units enter this block.
    pub fn site(&self, block: Block) -> u32 {
        self.sites[block]
    }

    /// The first of the consecutive sites that this block's call returns to.
    pub fn return_site(&self, call: Block) -> u32 {
        self.return_sites[call]
    }

    pub fn ops<'a>(&'a self, program: &'a Program) -> impl Iterator<Item = Op> + Clone {
        self.units
            .iter()
            .flat_map(|unit| &unit.blocks)
            .flat_map(|&block| program.blocks[block].ops())
    }
}

fn weight(program: &Program, blocks: &[Block]) -> usize {
    blocks.iter().map(|&block| program.blocks[block].weight()).sum()
}

fn pushes(data: &BlockData) -> usize {
    data.ops().filter(|op| matches!(op, Op::Push { .. })).count()
        + usize::from(data.terminator.callee().is_some())
}

/// Spends the allowance of fast code on what may repeat: first callees and loops that have more
/// than one block, which are likelier to be hot than the simplest loops.
fn choose_fast(
    program: &Program,
    components: &Components,
    loops: &[&[Block]],
    sizes: Sizes,
) -> SecondaryMap<Block, bool> {
    let repeats = graph::may_repeat(program, components);
    let mut candidates: Vec<&[Block]> =
        loops.iter().copied().filter(|blocks| repeats[blocks[0]]).collect();
    candidates.sort_by_key(|blocks| {
        (
            blocks.len() == 1 && components.is_cyclic(blocks[0].index()),
            weight(program, blocks) > sizes.largest_unit,
        )
    });
    let mut fast = SecondaryMap::new();
    let mut spent = 0;
    // Only a compact unit can hold a huge switch.
    let fits = |&&block: &&Block| program.blocks[block].weight() <= sizes.usual_unit;
    for &block in candidates.into_iter().flatten().filter(fits) {
        spent += program.blocks[block].weight();
        fast[block] = spent <= sizes.fast_code;
    }
    fast
}
