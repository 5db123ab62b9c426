//! Joins pops from one end that have nothing but arithmetic between them, so that one check of
//! the length and one load serve them all.

use crate::ir::{BlockData, End, IfShort, Op, Program};
use crate::shared::abi::MAX_BITS;
use std::collections::VecDeque;

pub fn run(program: &mut Program) {
    for data in program.blocks.values_mut() {
        if data.ops().filter(|op| matches!(op, Op::Pop { .. })).count() > 1 {
            let new = merged(data);
            data.replace_if_short(new);
        }
    }
}

#[derive(Clone, Copy)]
struct Run {
    end: End,
    count: u8,
    if_short: IfShort,
}

/// The runs of pops in order. Every pop is in one.
fn runs(data: &BlockData) -> VecDeque<Run> {
    let mut runs = VecDeque::<Run>::new();
    let mut open = false;
    for op in data.ops().filter(|op| !op.is_scalar()) {
        let Op::Pop { end, count, if_short } = op else {
            open = false;
            continue;
        };
        // Halting a little early cannot be seen; giving zeros early can.
        let joins = open && if_short != IfShort::Zero;
        match runs.back_mut() {
            Some(run) if joins && run.end == end && run.count + count <= MAX_BITS => {
                run.count += count;
                run.if_short = if if_short == IfShort::Halt { if_short } else { run.if_short };
            }
            _ => runs.push_back(Run { end, count, if_short }),
        }
        open = if_short != IfShort::Zero;
    }
    runs
}

fn merged(data: &BlockData) -> BlockData {
    let mut runs = runs(data);
    // The run that is being handed out, its bits, and how many of them are gone.
    let mut current = None;
    data.rewritten(|code, op| {
        let Op::Pop { count, .. } = op else { return Some(code.emit(op)) };
        let (run, bits, taken) = current.take().or_else(|| {
            let run @ Run { end, count, if_short } = runs.pop_front()?;
            Some((run, code.emit(Op::Pop { end, count, if_short }), 0))
        })?;
        let left = run.count - taken - count;
        current = (left > 0).then_some((run, bits, taken + count));
        let shift = if run.end == End::Front { left } else { taken };
        Some(if count == run.count { bits } else { code.field(bits, shift, count) })
    })
}
