//! Where the steps of a traced program are in its source.

use super::{Block, Op, Program, graph};
use crate::source::{SourceText, Span};
use rustc_hash::FxHashSet;

pub fn in_blocks(program: &Program, blocks: &[Block]) -> impl Iterator<Item = Span> {
    let insts = blocks.iter().flat_map(|&block| &program.blocks[block].insts);
    insts.filter(|inst| matches!(inst.op, Op::Step(_))).map(|inst| inst.span)
}

/// Of those that can be reached, the first on each line.
pub fn starting_lines(program: &Program, source: &SourceText) -> FxHashSet<Span> {
    let mut steps: Vec<Span> = in_blocks(program, &graph::postorder(program)).collect();
    steps.sort_unstable();
    steps.dedup_by_key(|span| source.position(*span).line);
    steps.into_iter().collect()
}
