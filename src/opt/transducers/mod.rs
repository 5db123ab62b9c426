//! Turns code that only moves bits into finite-state transducers, which the runtime steps many
//! bits at a time. For long stretches of such code, the table is also the compact form.
//!
//! A state is a block that starts by popping one bit and depends on nothing else. From there,
//! each bit fixes all that happens up to the next state, or to a block that does something else.

mod states;
mod table;

use crate::ir::graph::Components;
use crate::ir::{Op, Program, Type};
use crate::shared::abi::MAX_TRANSDUCERS;
use states::{State, States};

/// Entering a transducer costs about as much as this many bits in ordinary code.
const WORTHWHILE_RUN: u32 = 24;
/// Beyond this size, each loop gets a transducer of its own, since small ones step more widely.
const MOST_STATES_TOGETHER: usize = 256;

pub fn run(program: &mut Program) {
    if !program.ops().any(|op| matches!(op, Op::Pop { count: 1, .. })) {
        return;
    }
    let states = States::find(program);
    let components = Components::new(states.len(), |state| states.successors(state));
    let whole = groups(&states, |_, _| true);
    let group_size = sizes(&whole);
    let group = groups(&states, |from, to| {
        let is_outside_loops = !components.is_cyclic(from) && !components.is_cyclic(to);
        group_size[whole[from]] <= MOST_STATES_TOGETHER
            || is_outside_loops
            || components.of(from) == components.of(to)
    });
    let runs = longest_runs(&states, &components, &group);

    let mut order: Vec<usize> = (0..states.len()).collect();
    order.sort_by_key(|&state| group[state]);
    let is_entry = |state: usize| runs[state] >= WORTHWHILE_RUN;
    let mut machines: Vec<&[usize]> = order.chunk_by(|&a, &b| group[a] == group[b]).collect();
    machines.retain(|members| members.iter().copied().any(is_entry));
    machines.truncate(MAX_TRANSDUCERS - program.transducers.len());
    if !machines.is_empty() {
        let state_var = program.add_var("state", Type::Word);
        for members in machines {
            let members: Vec<(&State, bool)> =
                members.iter().map(|&state| (&states[state], is_entry(state))).collect();
            table::install(program, &members, state_var);
        }
    }
}

/// For each state, one member of the group that the chosen edges connect it to.
fn groups(states: &States, connects: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    fn root(parents: &mut [usize], mut state: usize) -> usize {
        while parents[state] != state {
            parents[state] = parents[parents[state]];
            state = parents[state];
        }
        state
    }
    let mut parents: Vec<usize> = (0..states.len()).collect();
    for from in 0..states.len() {
        for to in states.successors(from).filter(|&to| connects(from, to)) {
            let (a, b) = (root(&mut parents, from), root(&mut parents, to));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..states.len()).map(|state| root(&mut parents, state)).collect()
}

fn sizes(groups: &[usize]) -> Vec<usize> {
    let mut sizes = vec![0; groups.len()];
    groups.iter().for_each(|&group| sizes[group] += 1);
    sizes
}

/// The most bits that can be read from each state without leaving its group.
fn longest_runs(states: &States, components: &Components, group: &[usize]) -> Vec<u32> {
    let mut order: Vec<usize> = (0..states.len()).collect();
    order.sort_by_key(|&state| components.of(state));
    let mut runs = vec![u32::MAX; states.len()];
    for state in order.into_iter().filter(|&state| !components.is_cyclic(state)) {
        let onward = states
            .successors(state)
            .filter(|&to| group[to] == group[state])
            .map(|to| runs[to])
            .max();
        runs[state] = onward.unwrap_or(0).saturating_add(1);
    }
    runs
}
