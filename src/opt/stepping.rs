//! Readies a traced program for a debugger. Every command keeps its one step.
//!
//! ```text
//! b0: step ">f"; call b5 [b1]      =>    b0: step ">f"; jump b5
//! b1: step "<"; return 0
//! ```
//!
//! A last call becomes a jump, as it is without steps, so that a loop of them takes no memory. It
//! stays a call if a step after it is the first on its line, where a breakpoint may be. A front
//! end's own routines are inlined, which makes their code part of the command that calls them.

use super::inline;
use crate::ir::call_kinds::{CallKind, CallKinds};
use crate::ir::{Block, Op, Program, Terminator, graph};
use crate::source::{SourceText, Span};
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program, source: &SourceText) {
    let kinds = CallKinds::new(program);
    let blocks = graph::postorder(program);
    let mut first_on_line: FxHashMap<u32, Span> = FxHashMap::default();
    for span in steps(program, &blocks) {
        let first = first_on_line.entry(source.position(span).line).or_insert(span);
        *first = span.min(*first);
    }
    let starts_line = |span| first_on_line[&source.position(span).line] == span;

    for block in blocks {
        if let Some(callee) = program.blocks[block].terminator.callee()
            && let Some(way) = kinds.way_to_return(program, block)
            && !steps(program, &way).any(starts_line)
        {
            program.blocks[block].terminator = Terminator::Jump(callee);
        }
    }
    inline::run_on(program, |block| kinds.of(block) == CallKind::None);
}

fn steps(program: &Program, blocks: &[Block]) -> impl Iterator<Item = Span> {
    let insts = blocks.iter().flat_map(|&block| &program.blocks[block].insts);
    insts.filter(|inst| matches!(inst.op, Op::Step(_))).map(|inst| inst.span)
}
