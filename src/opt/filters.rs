//! Turns a program that keeps only a bounded state between input bytes into a lookup table.
//!
//! From the first read it tries every byte, and runs on to the next read. If few distinct states
//! turn up, the table of those steps replaces the loop, whatever calls and branches it was made
//! of. At the end of the input, or at a byte with no step, the ordinary code resumes.

use super::analysis::liveness::Liveness;
use super::rehearsal::{Pause, Rehearsal};
use super::resume::{Snapshot, write_output};
use crate::ir::builder::Builder;
use crate::ir::graph::Components;
use crate::ir::interp::Interpreter;
use crate::ir::{Filter, FilterTransition, Op, Program, Terminator};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// Enough to remember one byte and a little more. Each state is 2 KB of table.
const MOST_STATES: usize = 320;
const STATE_BYTES: usize = 4096;
const OUTPUT_PER_STEP: usize = 256;
const WORK_PER_STEP: u64 = 50_000;
const WORK: u64 = 8_000_000;

/// What a step writes, and its target.
type Responses = [Option<(Vec<u8>, usize)>; 256];

pub fn run(program: &mut Program) {
    if !program.ops().any(|op| op == Op::ReadByte) || program.ops().any(Op::uses_cells) {
        return;
    }
    let mut start = Interpreter::new(program, STATE_BYTES);
    let mut host = Rehearsal::new(None, usize::MAX);
    if host.run(&mut start, WORK_PER_STEP) != Pause::WantsByte {
        return;
    }
    let span = start.next_inst().map(|inst| inst.span).unwrap_or_default();
    let Some((snapshots, rows)) = explore(program, start) else { return };
    let components = Components::new(rows.len(), |state| {
        rows[state].iter().flatten().map(|&(_, target)| target)
    });
    if !(0..rows.len()).any(|state| components.is_cyclic(state)) {
        return;
    }

    let mut step = |(output, target): (Vec<u8>, usize)| FilterTransition {
        output: program.text(output),
        target: target as u16,
    };
    let states = rows.into_iter().map(|row| row.map(|entry| entry.map(&mut step))).collect();
    let filter = program.filters.push(Filter { states });
    program.entry = Builder::extend(program, |builder| {
        builder.span = span;
        write_output(builder, &host.output);
        let state = builder.emit(Op::Filter(filter));
        let exits = snapshots
            .into_iter()
            .map(|snapshot| builder.routine(|builder| snapshot.resume(builder)))
            .collect();
        builder.terminate(Terminator::Switch(state, exits));
    });
}

/// Nothing if there are too many states, or finding them takes too long.
fn explore(program: &Program, start: Interpreter) -> Option<(Vec<Snapshot>, Vec<Responses>)> {
    let liveness = Liveness::new(program);
    let mut states = IndexMap::<Snapshot, Interpreter, FxBuildHasher>::default();
    states.insert(Snapshot::new(program, &liveness, &start), start);
    let mut rows = Vec::new();
    let mut work = 0;
    while let Some(from) = states.get_index(rows.len()).map(|(_, interpreter)| interpreter.clone())
    {
        let mut row: Responses = [const { None }; 256];
        for byte in 0..=u8::MAX {
            let mut interpreter = from.clone();
            let mut host = Rehearsal::new(Some(byte), OUTPUT_PER_STEP);
            let wants_more = host.run(&mut interpreter, WORK_PER_STEP) == Pause::WantsByte;
            work += interpreter.work - from.work + from.footprint() as u64 / 8;
            if wants_more {
                let entry = states.entry(Snapshot::new(program, &liveness, &interpreter));
                row[usize::from(byte)] = Some((host.output, entry.index()));
                entry.or_insert(interpreter);
            }
            if work > WORK || states.len() > MOST_STATES {
                return None;
            }
        }
        rows.push(row);
    }
    Some((states.into_keys().collect(), rows))
}
