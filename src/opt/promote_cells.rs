//! Moves the cells of a counted loop that leaves the cursor alone into variables, which the
//! backend keeps in registers, and back again after the loop.

use super::analysis::affine::{CountedLoop, cells_of};
use crate::ir::builder::Code;
use crate::ir::{IntVar, Op, Place, Program, Terminator};

/// About as many as there are registers to spare.
const MOST_CELLS: usize = 6;
/// Each loop costs two more blocks.
const MOST_LOOPS: usize = 256;

pub fn run(program: &mut Program) {
    let mut vars: Vec<IntVar> = Vec::new();
    for CountedLoop { body, counter, after } in
        CountedLoop::find_all(program).into_iter().take(MOST_LOOPS)
    {
        let data = &program.blocks[body];
        let cells = cells_of(data);
        let span = data.span;
        if cells.is_empty() || cells.len() > MOST_CELLS || data.ops().any(Op::uses_whole_tape) {
            continue;
        }
        vars.extend((vars.len()..cells.len()).map(|_| program.int_vars.push("promoted")));
        let pairs: Vec<(Place, Place)> = cells
            .iter()
            .zip(&vars)
            .map(|(&cell, &var)| (Place::Cell(cell), Place::Var(var)))
            .collect();
        let swap_then = |target| {
            let mut code = Code::at(span);
            pairs.iter().for_each(|&(cell, var)| _ = code.emit(Op::Swap(cell, var)));
            code.finish(Terminator::Jump(target))
        };

        let promoted =
            |place| pairs.iter().find(|&&(cell, _)| cell == place).map_or(place, |&(_, var)| var);
        let new_body = program
            .blocks
            .push(data.rewritten(|code, op| Some(code.emit(op.map_places(promoted)))));
        let leave = program.blocks.push(swap_then(after));
        program.blocks[new_body].terminator = Terminator::Repeat(counter, [new_body, leave]);
        program.blocks[body] = swap_then(new_body);
    }
}
