//! Replaces a loop with a constant count by its result, if all it does after the first iteration
//! is to add constants to cells and perhaps negate them. That leaves straight code, so a loop
//! around it may then go the same way.

use super::analysis::affine::{CountedLoop, later_iterations};
use super::{integers, simplify_cfg};
use crate::ir::builder::Code;
use crate::ir::graph::Predecessors;
use crate::ir::{CellLoop, MAX_BLOCK_LENGTH, Op, Place, Program, Terminator};
use dashu_int::{IBig, ops::BitTest};

/// Each level of nesting takes a round over the whole program. This bounds their total weight.
const BUDGET: usize = 20_000_000;

pub fn run(program: &mut Program) {
    let mut spent = 0;
    while spent < BUDGET && replace_innermost(program) {
        simplify_cfg::run(program);
        integers::run(program);
        spent += program.weight();
    }
}

/// Returns whether there were any.
fn replace_innermost(program: &mut Program) -> bool {
    let loops = CountedLoop::find_all(program);
    if loops.is_empty() {
        return false;
    }
    let predecessors = Predecessors::new(program);
    let mut changed = false;
    for found @ CountedLoop { body, counter, after } in loops {
        let Some(count) = found.constant_count(program, &predecessors).cloned() else { continue };
        let later = (&count - IBig::ONE).max(IBig::ZERO);
        let Some(steps) =
            later_iterations(program, body).and_then(|cell_loop| closed_form(&cell_loop, &later))
        else {
            continue;
        };
        if program.blocks[body].insts.len() + steps.len() >= MAX_BLOCK_LENGTH {
            continue;
        }
        let data = std::mem::take(&mut program.blocks[body]);
        let mut code = Code::after(data.insts, data.span);
        for (place, factor, addend) in steps {
            code.emit(Op::MulAdd {
                place,
                factor: program.integer(factor),
                addend: program.integer(addend),
            });
        }
        code.emit(Op::Assign(Place::Var(counter), program.integer(count - later - IBig::ONE)));
        program.blocks[body] = code.finish(Terminator::Jump(after));
        changed = true;
    }
    changed
}

/// For each cell that changes, the factor and addend of `times` iterations after the first.
fn closed_form(
    CellLoop { cells, iteration }: &CellLoop,
    times: &IBig,
) -> Option<Vec<(Place, IBig, IBig)>> {
    if !iteration.guards.is_empty() {
        return None;
    }
    let size = cells.len();
    let rows = &iteration.updates;
    // The first iteration has given these cells the value that they keep.
    let constant =
        |cell: usize| rows[cell][..size].iter().all(IBig::is_zero).then(|| &rows[cell][size]);
    let step = |cell: usize| {
        let row = &rows[cell];
        let mut addend = rows[cell][size].clone();
        for other in (0..size).filter(|&other| other != cell && !row[other].is_zero()) {
            addend += &row[other] * constant(other)?;
        }
        let (factor, addend) = match i8::try_from(&row[cell]).ok()? {
            1 => (IBig::ONE, addend * times),
            -1 if times.bit(0) => (IBig::NEG_ONE, addend),
            -1 => (IBig::ONE, IBig::ZERO),
            0 if !times.is_zero() => (IBig::ZERO, addend),
            _ => return None,
        };
        Some((Place::Cell(cells[cell]), factor, addend))
    };
    (0..size).filter(|&cell| constant(cell).is_none()).map(step).collect()
}
