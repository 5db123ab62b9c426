//! Turns code that only moves bits into [transducers](crate::ir::Transducer), which the runtime
//! runs many bits at a time. For long stretches of such code, the table is also the compact form.
//!
//! ```text
//! b0: v0 = pop.front 1 or halt         b0: v0 = transduce transducer0, state 0
//!     branch v0 [b1, b2]         =>        switch v0 [halt]
//! b1: push.back 1; jump b0             transducer0:
//! b2: push.back 0; jump b0               s0: 0 -> 1 s0, 1 -> 0 s0, empty -> exit 0
//! ```
//!
//! This file chooses where it pays to enter a table. [`table`] builds it, and the code around it.
//!
//! It needs the code's [`states`]. It is right because a transition is what the code itself did
//! when it was run with that bit, and an exit sets every variable that is live where it leads.

mod table;

use super::states::{self, Action, Move, Nodes};
use crate::ir::graph::{self, Components};
use crate::ir::{End, Program, Type};

/// Entering a transducer costs about as much as this many bits in ordinary code.
const WORTHWHILE_RUN: u32 = 24;
/// Or this many, if the branches on them cannot be predicted and `switches` cannot take them.
const WORTHWHILE_BRANCHING_RUN: u32 = 8;
/// A group with more exits than this is a tree that `switches` will take.
const FEW_EXITS: usize = 4;

pub fn run(program: &mut Program) {
    let mut state_var = None;
    for reads_from in [End::Front, End::Back] {
        let nodes = states::find(program, reads_from, |_| true);
        for entries in worthwhile_entries(program, &nodes) {
            let state_var = *state_var.get_or_insert_with(|| program.add_var("state", Type::Word));
            table::install(program, &nodes, &entries, state_var);
        }
    }
}

/// For each group of connected nodes that has any, those where it pays to enter a table.
fn worthwhile_entries(program: &Program, nodes: &Nodes) -> Vec<Vec<usize>> {
    if nodes.len() == 0 {
        return Vec::new();
    }
    let repeats = graph::may_repeat(program, &Components::of_program(program));
    let runs = longest_runs(nodes);
    let groups = groups(nodes);
    let mut order: Vec<usize> = (0..nodes.len()).collect();
    order.sort_by_key(|&node| groups[node]);

    let mut all_entries = Vec::new();
    for group in order.chunk_by(|&a, &b| groups[a] == groups[b]) {
        let rejoins = nodes.count_exits(group) <= FEW_EXITS;
        let is_worthwhile = |&node: &usize| match rejoins && repeats[nodes[node].block] {
            true => runs[node] >= WORTHWHILE_BRANCHING_RUN,
            false => runs[node] >= WORTHWHILE_RUN,
        };
        let entries: Vec<usize> = group.iter().copied().filter(is_worthwhile).collect();
        if !entries.is_empty() {
            all_entries.push(entries);
        }
    }
    all_entries
}

/// For each node, one member of the group that it is connected to. This is union-find.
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
    // Each node comes after its successors. A node on a cycle has no bound.
    let mut order: Vec<usize> =
        (0..nodes.len()).filter(|&node| !components.is_cyclic(node)).collect();
    order.sort_by_key(|&node| components.of(node));
    let mut runs = vec![u32::MAX; nodes.len()];
    for node in order {
        let longest = |moves: &[Move]| {
            let reached = moves.iter().filter_map(|walked| nodes.reached_by(walked));
            reached.map(|to| runs[to]).max().unwrap_or(0)
        };
        let moves = &nodes[node].moves;
        runs[node] = match nodes[node].action {
            Action::Read => longest(moves).saturating_add(1),
            Action::Call => longest(&moves[..1]).saturating_add(longest(&moves[1..])),
        };
    }
    runs
}
