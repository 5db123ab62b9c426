//! Solves forward dataflow problems with a worklist.
//!
//! A block's fact starts as whatever first reaches it, and is joined with each later arrival. When
//! that weakens it, its successors are visited again, until nothing changes.

use crate::ir::{Block, BlockData, Program, Terminator};
use cranelift_entity::SecondaryMap;
use std::{cmp::Reverse, collections::BinaryHeap};

/// A block whose fact weakens more often than this is *widened* to knowing nothing, which keeps the
/// time linear.
const MOST_CHANGES: u8 = 6;

/// Something that is true whenever control is at some point.
pub trait Fact: Copy + PartialEq {
    const AT_START: Self;
    const UNKNOWN: Self;

    /// What is true when either is.
    fn join(self, other: Self) -> Self;

    /// What is true on an edge out of `data`, or nothing if it is never taken. `edge` tells the two
    /// sides of a branch apart, and is 0 for any other terminator.
    fn along(self, data: &BlockData, edge: usize) -> Option<Self>;
}

/// The fact at the start of each block that can be reached.
pub fn solve<F: Fact>(program: &Program) -> SecondaryMap<Block, Option<F>> {
    solve_without(program, |_, _| false)
}

/// The same, as if there were no edges that `is_dead_end`, given their targets and facts.
pub fn solve_without<F: Fact>(
    program: &Program,
    is_dead_end: impl Fn(Block, F) -> bool,
) -> SecondaryMap<Block, Option<F>> {
    let mut facts = SecondaryMap::<Block, Option<F>>::new();
    let mut changes = SecondaryMap::<Block, u8>::new();
    let mut queued = SecondaryMap::<Block, bool>::new();
    facts[program.entry] = Some(F::AT_START);
    // `simplify_cfg` numbers blocks in reverse postorder, so lowest first needs the fewest visits.
    let mut queue = BinaryHeap::from([Reverse(program.entry)]);
    while let Some(Reverse(block)) = queue.pop() {
        queued[block] = false;
        let data = &program.blocks[block];
        let before = facts[block].unwrap_or(F::UNKNOWN);
        for (target, fact) in edges(before, data) {
            let Some(fact) = fact.filter(|&fact| !is_dead_end(target, fact)) else { continue };
            let joined = facts[target].map_or(fact, |old| old.join(fact));
            if facts[target] == Some(joined) {
                continue;
            }
            changes[target] += 1;
            facts[target] = Some(if changes[target] > MOST_CHANGES { F::UNKNOWN } else { joined });
            if !queued[target] {
                queued[target] = true;
                queue.push(Reverse(target));
            }
        }
    }
    facts
}

/// Each target of `data` with the fact on the way there. Nothing is known after a return.
pub fn edges<F: Fact>(before: F, data: &BlockData) -> impl Iterator<Item = (Block, Option<F>)> {
    let first = before.along(data, 0);
    data.terminator.successors().iter().enumerate().map(move |(edge, &target)| {
        match data.terminator {
            Terminator::Branch(..) if edge == 1 => (target, before.along(data, edge)),
            Terminator::Call(_) if edge > 0 => (target, first.map(|_| F::UNKNOWN)),
            _ => (target, first),
        }
    })
}
