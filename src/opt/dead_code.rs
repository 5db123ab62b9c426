//! Removes values that nothing uses and stores to variables that nothing reads.

use super::analysis::liveness::Liveness;
use crate::ir::Program;

pub fn run(program: &mut Program) {
    let liveness = Liveness::new(program);
    let mut needed = Vec::new();
    for block in program.blocks.keys() {
        liveness.before(program, block, 0, &mut needed);
        if needed.contains(&false) {
            program.blocks[block] = program.blocks[block].filtered(&needed);
        }
    }
}
