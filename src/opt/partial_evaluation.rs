//! Runs the start of the program at compile time, up to its first input, error or budget. The
//! program then begins by writing what that wrote, and resumes from there.

use super::analysis::liveness::Liveness;
use super::rehearsal::{Pause, Rehearsal};
use super::resume::{Snapshot, write_output};
use crate::ir::builder::Builder;
use crate::ir::interp::Interpreter;
use crate::ir::{Program, Terminator};

/// Budgets for the interpreter's work, and for the bytes of its state and of its output. Each
/// has a part in proportion to the program, so that straight code is evaluated at any size.
const WORK: (u64, u64) = (1_500_000, 48);
const STATE_BYTES: (usize, usize) = (256 << 10, 4);
const OUTPUT_BYTES: (usize, usize) = (256 << 10, 4);

pub fn run(program: &mut Program) {
    run_within(program, WORK.0 + WORK.1 * program.weight() as u64);
}

pub fn run_within(program: &mut Program, work: u64) {
    let weight = program.weight();
    let rehearse = |work| {
        let mut interpreter = Interpreter::new(program, STATE_BYTES.0 + STATE_BYTES.1 * weight);
        let mut host = Rehearsal::new(None, OUTPUT_BYTES.0 + OUTPUT_BYTES.1 * weight);
        (host.run(&mut interpreter, work), interpreter, host)
    };
    let (pause, interpreter, host) = match rehearse(work) {
        (_, interpreter, host) if !interpreter.can_be_resumed() => rehearse(host.last_resumable),
        finished => finished,
    };
    let snapshot = (pause != Pause::Halted)
        .then(|| Snapshot::new(program, &Liveness::new(program), &interpreter));
    program.entry = Builder::extend(program, |builder| {
        builder.span = host.first_write;
        write_output(builder, &host.output);
        match snapshot {
            Some(snapshot) => snapshot.resume(builder),
            None => builder.terminate(Terminator::Halt),
        }
    });
}
