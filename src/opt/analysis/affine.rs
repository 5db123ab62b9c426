//! Counted loops, and the affine function of the cells that one iteration computes.

use crate::ir::graph::Predecessors;
use crate::ir::{Block, BlockData, CellLoop, IntVar, Op, Place, Program, Terminator};
use crate::shared::affine::{AffineForm, AffineLoop};
use dashu_int::IBig;

/// Matrices cost the cube of this.
const MOST_CELLS: usize = 48;

/// A block that repeats itself, and leaves its counter to the terminator.
#[derive(Clone, Copy)]
pub struct CountedLoop {
    pub body: Block,
    pub counter: IntVar,
    pub after: Block,
}

impl CountedLoop {
    pub fn find_all(program: &Program) -> Vec<Self> {
        let found = program.blocks.iter().filter_map(|(block, data)| match data.terminator {
            Terminator::Repeat(counter, [body, after]) if body == block && after != block => {
                let touches_counter =
                    data.ops().any(|op| op.places().contains(&Place::Var(counter)));
                (!touches_counter).then_some(Self { body, counter, after })
            }
            _ => None,
        });
        found.collect()
    }

    /// The counter's value on the one way into the loop, if it is constant.
    pub fn constant_count<'p>(
        &self,
        program: &'p Program,
        predecessors: &Predecessors,
    ) -> Option<&'p IBig> {
        let &[a, b] = predecessors.of(self.body) else { return None };
        let before = &program.blocks[if a == self.body { b } else { a }];
        let counter = Place::Var(self.counter);
        let may_change = |op: &Op| {
            op.places().contains(&counter)
                || matches!(op, Op::FastForward { .. } | Op::RunStackCode { .. })
        };
        match (before.ops().rfind(may_change)?, &before.terminator) {
            (Op::Assign(_, count), Terminator::Jump(_)) if self.body != program.entry => {
                Some(&program.integers[count])
            }
            _ => None,
        }
    }
}

/// The cells that a block names, in order.
pub fn cells_of(data: &BlockData) -> Vec<i8> {
    let offset = |place| if let Place::Cell(offset) = place { Some(offset) } else { None };
    let mut cells: Vec<i8> = data.ops().flat_map(Op::places).filter_map(offset).collect();
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// What every iteration but the first does, if that is affine.
pub fn later_iterations(program: &Program, body: Block) -> Option<CellLoop> {
    let data = &program.blocks[body];
    let cells = Some(cells_of(data)).filter(|cells| cells.len() <= MOST_CELLS)?;
    let size = cells.len();
    let index = |place| cells.iter().position(|&cell| Place::Cell(cell) == place);
    let mut rows: Vec<AffineForm> =
        (0..size).map(|i| (0..=size).map(|j| IBig::from(i == j)).collect()).collect();
    let mut guards: Vec<AffineForm> = Vec::new();
    for op in data.ops() {
        match op {
            // Repeating these changes nothing.
            Op::Const(_) | Op::Fill(_) | Op::Assign(Place::Var(_), _) => {}
            Op::Assign(place, value) => {
                let row = &mut rows[index(place)?];
                row.fill(IBig::ZERO);
                row[size] = program.integers[value].clone();
            }
            Op::Copy { to, from } => rows[index(to)?] = rows[index(from)?].clone(),
            Op::Add { to, from } => {
                let added = rows[index(from)?].clone();
                rows[index(to)?].iter_mut().zip(added).for_each(|(entry, added)| *entry += added);
            }
            Op::MulAdd { place, factor, addend } => {
                let row = &mut rows[index(place)?];
                row.iter_mut().for_each(|entry| *entry *= &program.integers[factor]);
                row[size] += &program.integers[addend];
            }
            // Neither has any effect on a number that is not negative.
            Op::Clamp(place) | Op::FailIfNegative(place, _) => {
                guards.push(rows[index(place)?].clone())
            }
            _ => return None,
        }
    }
    guards.sort();
    guards.dedup();
    let is_monotone = || {
        rows.iter().chain(&guards).flat_map(|row| &row[..size]).all(|entry| *entry >= IBig::ZERO)
    };
    (guards.is_empty() || is_monotone())
        .then_some(CellLoop { cells, iteration: AffineLoop { updates: rows, guards } })
}
