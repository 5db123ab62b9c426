//! Builds one transducer, and the code that enters and leaves it.

use super::states::{Landing, Move, State};
use crate::ir::builder::Code;
use crate::ir::{Block, Edge, Exit, Op, Program, Target, Transducer, Var};
use crate::shared::abi::MAX_EDGE_BITS;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Each member comes with whether ordinary code should enter the transducer there.
pub fn install(program: &mut Program, members: &[(&State, bool)], state_var: Var) {
    let mut table = Table {
        numbers: members
            .iter()
            .zip(0..)
            .map(|((state, _), number)| (state.block, number))
            .collect(),
        writers: Vec::new(),
        exits: IndexSet::default(),
    };
    let edges = |(state, _): &(&State, bool)| {
        std::array::from_fn(|input| table.edge(&state.moves[input], input < 2))
    };
    let mut states: Vec<[Edge; 3]> = members.iter().map(edges).collect();
    states.extend(table.writers.iter().map(|&edge| [edge; 3]));

    let first = members[0].0;
    let span = program.blocks[first.block].insts[0].span;
    let mut leave = |Landing { block, vars }: Landing| {
        let mut code = Code::at(span);
        vars.iter().for_each(|&(var, value)| code.set_constant(var, value));
        program.blocks.push(code.finish(block.map_or(Exit::Halt, Exit::Jump)))
    };
    let mut exits: Box<[Block]> = table.exits.into_iter().map(&mut leave).collect();
    if exits.is_empty() {
        exits = [leave(Landing::default())].into();
    }

    let transducer = program.transducers.push(Transducer { reads_from: first.reads_from, states });
    let mut code = Code::at(span);
    let state = code.get(state_var);
    let exit = code.emit(Op::Transduce { transducer, state });
    let hub = program.blocks.push(code.finish(Exit::Switch(exit, exits)));

    for (&(state, _), number) in members.iter().zip(0..).filter(|((_, is_entry), _)| *is_entry) {
        let mut code = Code::at(program.blocks[state.block].insts[0].span);
        code.set_constant(state_var, number);
        program.blocks[state.block] = code.finish(Exit::Jump(hub));
    }
}

struct Table {
    numbers: FxHashMap<Block, u32>,
    /// Further states, each of which only writes part of a long output.
    writers: Vec<Edge>,
    exits: IndexSet<Landing, FxBuildHasher>,
}

impl Table {
    fn edge(&mut self, Move { output, landing }: &Move, reads: bool) -> Edge {
        let mut target = match landing.block.and_then(|block| self.numbers.get(&block)) {
            Some(&state) => Target::State(state),
            None => Target::Exit(self.exits.insert_full(landing.clone()).0 as u32),
        };
        let edge = |chunk: &[bool], reads, target| {
            let bits = chunk.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit));
            Edge { reads, bits, count: chunk.len() as u8, target }
        };
        let (first, rest) = output.split_at(output.len().min(MAX_EDGE_BITS.into()));
        for chunk in rest.rchunks(MAX_EDGE_BITS.into()) {
            self.writers.push(edge(chunk, false, target));
            target = Target::State((self.numbers.len() + self.writers.len() - 1) as u32);
        }
        edge(first, reads, target)
    }
}
