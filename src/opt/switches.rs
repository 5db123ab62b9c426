//! Turns a tree of branches on popped bits into one pop and a switch.
//!
//! Every path through the levels that it takes pops the same number of bits before it does
//! anything else, so if the deque is too short, they all halt.

use crate::ir::{Block, BlockData, End, IfShort, Op, Program, Terminator, graph};
use cranelift_entity::SecondaryMap;

/// Shallower trees are no slower as branches.
const DEPTHS: std::ops::RangeInclusive<u8> = 3..=8;

pub fn run(program: &mut Program) {
    let counts = graph::edge_counts(program);
    let mut absorbed = SecondaryMap::<Block, bool>::new();
    for root in graph::reverse_postorder(program) {
        if absorbed[root] || !ends_in_test(&program.blocks[root]) {
            continue;
        }
        let is_node = |&block: &Block| {
            counts[block] == 1
                && program.blocks[block].insts.len() == 1
                && ends_in_test(&program.blocks[block])
        };
        let mut level = program.blocks[root].terminator.successors().to_vec();
        let mut depth = 1;
        let mut nodes = Vec::new();
        while depth < *DEPTHS.end() && level.iter().all(is_node) {
            nodes.extend(&level);
            level = level
                .iter()
                .flat_map(|&node| program.blocks[node].terminator.successors())
                .copied()
                .collect();
            depth += 1;
        }
        let data = &mut program.blocks[root];
        if let Some(bits) = data.terminator.operand().filter(|_| DEPTHS.contains(&depth)) {
            nodes.into_iter().for_each(|node: Block| absorbed[node] = true);
            data.insts[bits.index()].op = test(depth);
            data.terminator = Terminator::Switch(bits, level.into());
        }
    }
}

fn test(count: u8) -> Op {
    Op::Pop { end: End::Front, count, if_short: IfShort::Halt }
}

fn ends_in_test(data: &BlockData) -> bool {
    let Terminator::Branch(bit, _) = data.terminator else { return false };
    bit.index() + 1 == data.insts.len() && data.op(bit) == test(1)
}
