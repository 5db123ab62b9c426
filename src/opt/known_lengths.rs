//! Uses the deque's known length: a pop that has enough loses its check, and an edge to a pop
//! that must halt leads to a halt instead, which keeps what is known on the other edges.

use super::analysis::dataflow;
use super::analysis::lengths::Length;
use crate::ir::{Block, BlockData, IfShort, Op, Program};

/// How far into a block to look for a pop that halts.
const LOOKAHEAD: usize = 16;

pub fn run(program: &mut Program) {
    if !program.ops().any(Op::uses_deque) {
        return;
    }
    cut_halting_edges(program);
    let lengths = dataflow::solve::<Length>(program);
    for (block, data) in program.blocks.iter_mut() {
        let mut length = lengths[block];
        for inst in &mut data.insts {
            let Some(before) = length else { break };
            length = before.after(inst.op);
            match &mut inst.op {
                Op::Pop { count, if_short, .. } if before.least >= u32::from(*count) => {
                    *if_short = IfShort::Impossible
                }
                Op::Pop { if_short: IfShort::Zero, .. } if before.exact => inst.op = Op::Const(0),
                _ => {}
            }
        }
    }
}

fn halts_at_once(data: &BlockData, length: Length) -> bool {
    let mut unseen = data
        .ops()
        .take(LOOKAHEAD)
        .take_while(|op| op.is_scalar() || matches!(op, Op::Pop { .. } | Op::Push { .. }));
    unseen.try_fold(length, Length::after).is_none()
}

fn cut_halting_edges(program: &mut Program) {
    let lengths = dataflow::solve_without(program, |target: Block, length| {
        halts_at_once(&program.blocks[target], length)
    });
    let halt = program.blocks.push(BlockData::default());
    for block in program.blocks.keys() {
        let Some(before) = lengths[block] else { continue };
        let edges = dataflow::edges(before, &program.blocks[block]);
        let halts = |(target, length): (Block, Option<Length>)| {
            length.is_some_and(|length| halts_at_once(&program.blocks[target], length))
        };
        for edge in edges
            .map(halts)
            .enumerate()
            .filter_map(|(edge, halts)| halts.then_some(edge))
            .collect::<Vec<_>>()
        {
            program.blocks[block].terminator.successors_mut()[edge] = halt;
        }
    }
}
