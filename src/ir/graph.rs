//! Questions about the control-flow graph. Nothing here recurses.

use super::{Block, Program};
use cranelift_entity::{EntityRef, SecondaryMap};

/// The blocks that can be reached, each after those it leads to, except along cycles.
pub fn postorder(program: &Program) -> Vec<Block> {
    let mut seen = SecondaryMap::<Block, bool>::new();
    let mut order = Vec::new();
    let mut path = vec![(program.entry, 0)];
    seen[program.entry] = true;
    while let Some((block, next)) = path.last_mut() {
        match program.blocks[*block].terminator.successors().get(*next) {
            Some(&target) => {
                *next += 1;
                if !std::mem::replace(&mut seen[target], true) {
                    path.push((target, 0));
                }
            }
            None => order.extend(path.pop().map(|(block, _)| block)),
        }
    }
    order
}

pub fn reverse_postorder(program: &Program) -> Vec<Block> {
    let mut order = postorder(program);
    order.reverse();
    order
}

/// How many edges lead to each block. Starting the program counts as one.
pub fn edge_counts(program: &Program) -> SecondaryMap<Block, u32> {
    let mut counts = SecondaryMap::new();
    counts[program.entry] = 1;
    program
        .blocks
        .values()
        .flat_map(|data| data.terminator.successors())
        .for_each(|&target| counts[target] += 1);
    counts
}

/// The sources of the edges to each block, all in one array.
pub struct Predecessors {
    starts: Vec<u32>,
    sources: Vec<Block>,
}

impl Predecessors {
    pub fn new(program: &Program) -> Self {
        let edges = || {
            program.blocks.iter().flat_map(|(from, data)| {
                data.terminator.successors().iter().map(move |&to| (from, to))
            })
        };
        let mut starts = vec![0; program.blocks.len() + 1];
        edges().for_each(|(_, to)| starts[to.index()] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut sources = vec![program.entry; starts[program.blocks.len()] as usize];
        for (from, to) in edges() {
            starts[to.index()] -= 1;
            sources[starts[to.index()] as usize] = from;
        }
        Self { starts, sources }
    }

    pub fn of(&self, block: Block) -> &[Block] {
        &self.sources[self.starts[block.index()] as usize..self.starts[block.index() + 1] as usize]
    }
}

/// The strongly connected components of a graph, numbered so that no edge leads to a higher one.
pub struct Components {
    of: Vec<u32>,
    cyclic: Vec<bool>,
}

impl Components {
    /// Tarjan's algorithm.
    pub fn new<I: Iterator<Item = usize>>(nodes: usize, successors: impl Fn(usize) -> I) -> Self {
        const NONE: u32 = u32::MAX;
        let mut result = Self { of: vec![NONE; nodes], cyclic: Vec::new() };
        let mut lowest = vec![NONE; nodes];
        let mut open = Vec::new();
        let mut path = Vec::new();
        for root in 0..nodes {
            let mut entering = (lowest[root] == NONE).then_some(root);
            loop {
                if let Some(node) = entering.take() {
                    lowest[node] = open.len() as u32;
                    path.push((node, open.len(), successors(node)));
                    open.push(node);
                }
                let Some((node, depth, edges)) = path.last_mut() else { break };
                let node = *node;
                let depth = *depth;
                match edges.next() {
                    Some(next) if lowest[next] == NONE => entering = Some(next),
                    Some(next) if result.of[next] == NONE => {
                        lowest[node] = lowest[node].min(lowest[next])
                    }
                    Some(_) => {}
                    None => {
                        path.pop();
                        if lowest[node] as usize == depth {
                            let cyclic =
                                open.len() > depth + 1 || successors(node).any(|next| next == node);
                            open.drain(depth..)
                                .for_each(|member| result.of[member] = result.cyclic.len() as u32);
                            result.cyclic.push(cyclic);
                        } else if let Some(&(parent, ..)) = path.last() {
                            lowest[parent] = lowest[parent].min(lowest[node]);
                        }
                    }
                }
            }
        }
        result
    }

    /// Recursion counts as a cycle.
    pub fn of_program(program: &Program) -> Self {
        Self::new(program.blocks.len(), |node| {
            program.blocks[Block::new(node)].terminator.successors().iter().map(|to| to.index())
        })
    }

    pub fn of(&self, node: usize) -> u32 {
        self.of[node]
    }

    pub fn is_cyclic(&self, node: usize) -> bool {
        self.cyclic[self.of[node] as usize]
    }
}

/// The blocks that may run more than once: those on a cycle or inside a call.
pub fn may_repeat(program: &Program, components: &Components) -> SecondaryMap<Block, bool> {
    let mut repeats = SecondaryMap::<Block, bool>::new();
    let mut pending: Vec<Block> =
        program.blocks.values().filter_map(|data| data.terminator.callee()).collect();
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut repeats[block], true) {
            pending.extend(program.blocks[block].terminator.successors());
        }
    }
    program.blocks.keys().for_each(|block| repeats[block] |= components.is_cyclic(block.index()));
    repeats
}

/// Where control first does something when it enters each block. A loop of empty blocks ends at
/// one of them.
pub fn destinations(program: &Program) -> Vec<Block> {
    let mut found: Vec<Option<Block>> = vec![None; program.blocks.len()];
    let mut path = Vec::new();
    for mut block in program.blocks.keys() {
        let destination = loop {
            if let Some(known) = found[block.index()] {
                break known;
            }
            found[block.index()] = Some(block);
            path.push(block);
            match program.blocks[block].terminator {
                super::Terminator::Jump(next) if program.blocks[block].insts.is_empty() => {
                    block = next
                }
                _ => break block,
            }
        };
        path.drain(..).for_each(|block| found[block.index()] = Some(destination));
    }
    found.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn components_agree_with_reachability() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let n = rng.usize(1..10);
            let edges: Vec<Vec<usize>> =
                (0..n).map(|_| (0..rng.usize(..3)).map(|_| rng.usize(..n)).collect()).collect();
            let mut reaches = vec![vec![false; n]; n];
            (0..n).for_each(|a| edges[a].iter().for_each(|&b| reaches[a][b] = true));
            for (via, a, b) in (0..n * n * n).map(|i| (i / n / n, i / n % n, i % n)) {
                reaches[a][b] |= reaches[a][via] && reaches[via][b];
            }
            let components = Components::new(n, |node| edges[node].iter().copied());
            for (a, b) in (0..n * n).map(|i| (i / n, i % n)) {
                assert_eq!(
                    components.of(a) == components.of(b),
                    a == b || reaches[a][b] && reaches[b][a]
                );
                assert!(!reaches[a][b] || components.of(a) >= components.of(b));
                assert_eq!(components.is_cyclic(a), reaches[a][a]);
            }
        }
    }
}
