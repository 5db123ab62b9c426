//! The optimiser: passes from IR to IR, none of which knows a language.

mod affine_loops;
mod analysis;
mod constant_loops;
mod dead_code;
mod filters;
mod fold;
mod forward_bits;
mod inline;
mod integers;
mod known_bits;
mod known_lengths;
mod leap;
mod merge_pops;
mod partial_evaluation;
mod promote_cells;
mod rehearsal;
mod resume;
mod simplify_cfg;
mod switches;
mod transducers;

#[cfg(test)]
pub use partial_evaluation::run_within as evaluate_within;

use crate::ir::{Program, verify::verify};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Direct lowering.
    None,
    /// Everything that does not execute the program.
    Static,
    /// Also runs what it can of the program at compile time.
    Full,
}

#[derive(Clone, Copy)]
pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Program),
}

macro_rules! passes {
    ($($name:ident),* $(,)?) => { &[$(Pass { name: stringify!($name), run: $name::run }),*] };
}

#[rustfmt::skip]
const STATIC: &[Pass] = passes![
    // Make one graph of the calls that matter, and simplify it.
    simplify_cfg, inline, simplify_cfg, fold, known_bits, simplify_cfg, fold, dead_code, simplify_cfg,
    // Integers. Blocks that have shrunk can be joined and simplified again.
    integers, simplify_cfg, integers, constant_loops, affine_loops, promote_cells,
    // Loops over words.
    leap,
    // The deque. Tables come first, while every pop is still a single bit.
    transducers, simplify_cfg, switches, known_lengths, simplify_cfg, merge_pops, forward_bits,
    fold, dead_code, simplify_cfg,
];

/// These come last because code that resumes inside a loop would hide the loop's shape.
const EXECUTING: &[Pass] =
    passes![partial_evaluation, filters, simplify_cfg, fold, dead_code, simplify_cfg];

pub fn pipeline(level: Level) -> impl Iterator<Item = Pass> {
    let stages = [(Level::Static, STATIC), (Level::Full, EXECUTING)];
    stages
        .into_iter()
        .filter(move |&(least, _)| level >= least)
        .flat_map(|(_, passes)| passes)
        .copied()
}

impl Pass {
    pub fn apply(self, program: &mut Program) {
        (self.run)(program);
        if cfg!(any(test, debug_assertions))
            && let Err((block, fault)) = verify(program)
        {
            panic!("after {}, in {block}: {fault}", self.name);
        }
    }
}

pub fn optimise(program: &mut Program, level: Level) {
    pipeline(level).for_each(|pass| pass.apply(program));
}
