//! Gives a counted loop that is affine in its cells a shortcut: after one ordinary iteration, the
//! runtime raises its matrix to the count. The loop itself stays, for the last iteration and for
//! any that fail or clamp, so errors happen just where they would have.

use super::analysis::affine::{CountedLoop, later_iterations};
use crate::ir::builder::Code;
use crate::ir::graph::Predecessors;
use crate::ir::{Binary, Op, Place, Program, Terminator};
use dashu_int::IBig;

/// With fewer iterations than this, the plain loop is quicker.
const WORTHWHILE_COUNT: i64 = 2048;

pub fn run(program: &mut Program) {
    let loops = CountedLoop::find_all(program);
    if loops.is_empty() {
        return;
    }
    let predecessors = Predecessors::new(program);
    let may_be_long = |found: &CountedLoop| {
        found
            .constant_count(program, &predecessors)
            .is_none_or(|count| *count > IBig::from(WORTHWHILE_COUNT))
    };
    for CountedLoop { body, counter, after } in
        loops.into_iter().filter(may_be_long).collect::<Vec<_>>()
    {
        let Some(cell_loop) = later_iterations(program, body) else { continue };
        let cell_loop = program.cell_loops.push(cell_loop);
        let span = program.blocks[body].span;

        let rest = program.blocks.push(program.blocks[body].clone());
        program.blocks[rest].terminator = Terminator::Repeat(counter, [rest, after]);

        let mut code = Code::at(span);
        code.emit(Op::FastForward { cell_loop, counter });
        let shortcut = program.blocks.push(code.finish(Terminator::Jump(rest)));

        let mut code = Code::at(span);
        let count = code.emit(Op::Saturate(Place::Var(counter)));
        let is_short = code.with_constant(Binary::Less, count, WORTHWHILE_COUNT);
        let choice =
            program.blocks.push(code.finish(Terminator::Branch(is_short, [shortcut, rest])));
        program.blocks[body].terminator = Terminator::Repeat(counter, [choice, after]);
    }
}
