//! Turns code that only moves bits into transducers, which the runtime steps many bits at a time.
//! For long stretches of such code, the table is also the compact form.
//!
//! A state is a block that starts by popping one bit and depends on nothing else. From there,
//! each bit fixes all that happens up to the next state, or to a block that does something else.
//! A call is a state too, if its callee is made of nothing but states.

mod moves;
mod nodes;
mod split;
mod table;

use crate::ir::graph::{self, Components};
use crate::ir::{End, Op, Program, Type};
use nodes::{Action, Nodes};

/// Entering a transducer costs about as much as this many bits in ordinary code; or the second
/// number, if the branches on them cannot be predicted and `switches` cannot take them.
const WORTHWHILE_RUN: u32 = 24;
const WORTHWHILE_BRANCHING_RUN: u32 = 8;
const FEW_EXITS: usize = 4;

pub fn run(program: &mut Program) {
    let mut state_var = None;
    for reads_from in [End::Front, End::Back] {
        if !program.ops().any(|op| matches!(op, Op::Pop { end, count: 1, .. } if end == reads_from))
        {
            continue;
        }
        split::run(program, reads_from);
        let nodes = Nodes::find(program, reads_from);
        let repeats = graph::may_repeat(program, &Components::of_program(program));
        let runs = longest_runs(&nodes);
        let groups = groups(&nodes);
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_by_key(|&node| groups[node]);
        for group in order.chunk_by(|&a, &b| groups[a] == groups[b]) {
            let rejoins = nodes.exits(group).nth(FEW_EXITS).is_none();
            let worthwhile = |node: usize| {
                if rejoins && repeats[nodes[node].block] {
                    WORTHWHILE_BRANCHING_RUN
                } else {
                    WORTHWHILE_RUN
                }
            };
            let entries: Vec<usize> =
                group.iter().copied().filter(|&node| runs[node] >= worthwhile(node)).collect();
            if !entries.is_empty() {
                let state_var =
                    *state_var.get_or_insert_with(|| program.add_var("state", Type::Word));
                table::install(program, &nodes, &entries, state_var);
            }
        }
    }
}

/// For each node, one member of the group that it is connected to.
fn groups(nodes: &Nodes) -> Vec<usize> {
    fn root(parents: &mut [usize], mut node: usize) -> usize {
        while parents[node] != node {
            parents[node] = parents[parents[node]];
            node = parents[node];
        }
        node
    }
    let mut parents: Vec<usize> = (0..nodes.len()).collect();
    for from in 0..nodes.len() {
        for to in nodes.successors(from) {
            let a = root(&mut parents, from);
            let b = root(&mut parents, to);
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..nodes.len()).map(|node| root(&mut parents, node)).collect()
}

/// The most bits that can be read from each node on, up to an exit or a return.
fn longest_runs(nodes: &Nodes) -> Vec<u32> {
    let components = Components::new(nodes.len(), |node| nodes.successors(node));
    let mut order: Vec<usize> = (0..nodes.len()).collect();
    order.sort_by_key(|&node| components.of(node));
    let mut runs = vec![u32::MAX; nodes.len()];
    for node in order.into_iter().filter(|&node| !components.is_cyclic(node)) {
        let longest = |moves: &[moves::Move]| {
            moves
                .iter()
                .filter_map(|step| nodes.reached_by(step))
                .map(|to| runs[to])
                .max()
                .unwrap_or(0)
        };
        let moves = &nodes[node].moves;
        runs[node] = match nodes[node].action {
            Action::Read => longest(moves).saturating_add(1),
            Action::Call => longest(&moves[..1]).saturating_add(longest(&moves[1..])),
        };
    }
    runs
}
