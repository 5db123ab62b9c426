//! Finds the blocks that can be states, and the moves between them.

use super::moves::{Landing, Move, Walker};
use crate::ir::{Block, End, IfShort, Op, Program, Terminator};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    /// The moves are for a 0, for a 1, and for an empty deque.
    Read,
    /// The moves are into the callee, and then on from each way that it returns.
    Call,
}

pub struct Node {
    pub block: Block,
    pub action: Action,
    pub moves: Box<[Move]>,
}

pub struct Nodes {
    pub reads_from: End,
    all: Vec<Node>,
    numbers: SecondaryMap<Block, Option<u32>>,
}

impl Nodes {
    pub fn find(program: &Program, reads_from: End) -> Self {
        let mut walker = Walker::new(program, reads_from);
        let node = |block| {
            let data = Some(&program.blocks[block]).filter(|_| walker.is_self_contained(block))?;
            match (data.ops().next(), &data.terminator) {
                (Some(Op::Pop { end, count: 1, if_short }), _)
                    if end == reads_from && walker.only_pushes(data, 1) =>
                {
                    let on_empty = if if_short == IfShort::Zero {
                        walker.walk(block, Some(0))
                    } else {
                        Move::default()
                    };
                    let moves =
                        [walker.walk(block, Some(0)), walker.walk(block, Some(1)), on_empty].into();
                    Some(Node { block, action: Action::Read, moves })
                }
                (None, Terminator::Call(targets))
                    if targets.iter().all(|&target| walker.is_self_contained(target)) =>
                {
                    Some(Node {
                        block,
                        action: Action::Call,
                        moves: targets.iter().map(|&target| walker.walk(target, None)).collect(),
                    })
                }
                _ => None,
            }
        };
        let candidates = Self::new(reads_from, program.blocks.keys().filter_map(node).collect());

        let escapes = candidates.escaping();
        let is_sound = |node: &Node| {
            node.action == Action::Read || !candidates.may_escape(&node.moves[0], &escapes)
        };
        let mut keep = candidates.all.iter().map(is_sound).collect::<Vec<_>>().into_iter();
        Self::new(
            reads_from,
            candidates.all.into_iter().filter(|_| keep.next() == Some(true)).collect(),
        )
    }

    fn new(reads_from: End, all: Vec<Node>) -> Self {
        let mut numbers = SecondaryMap::new();
        all.iter().zip(0..).for_each(|(node, number)| numbers[node.block] = Some(number));
        Self { reads_from, all, numbers }
    }

    /// For each node, whether it can come to other code before it returns or halts.
    fn escaping(&self) -> Vec<bool> {
        let mut edges: Vec<(usize, usize)> = (0..self.len())
            .flat_map(|from| self.successors(from).map(move |to| (to, from)))
            .collect();
        edges.sort_unstable();
        let mut escapes = vec![false; self.len()];
        let mut pending: Vec<usize> = (0..self.len())
            .filter(|&node| self[node].moves.iter().any(|step| self.may_escape(step, &escapes)))
            .collect();
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut escapes[node], true) {
                let incoming = edges[edges.partition_point(|&(to, _)| to < node)..]
                    .iter()
                    .take_while(|&&(to, _)| to == node);
                pending.extend(incoming.map(|&(_, from)| from));
            }
        }
        escapes
    }

    fn may_escape(&self, step: &Move, escapes: &[bool]) -> bool {
        matches!(step.landing, Landing::At(..))
            && self.reached_by(step).is_none_or(|node| escapes[node])
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn reached_by(&self, step: &Move) -> Option<usize> {
        let Landing::At(block, _) = step.landing else { return None };
        self.numbers[block].map(|node| node as usize)
    }

    pub fn successors(&self, node: usize) -> impl Iterator<Item = usize> {
        self[node].moves.iter().filter_map(|step| self.reached_by(step))
    }

    /// The different places outside `group` that it leads to.
    pub fn exits(&self, group: &[usize]) -> impl Iterator<Item = &Landing> {
        let mut seen = FxHashSet::default();
        let leaving = group
            .iter()
            .flat_map(|&node| &self[node].moves)
            .filter(|step| self.reached_by(step).is_none());
        leaving.map(|step| &step.landing).filter(move |&landing| seen.insert(landing))
    }
}

impl std::ops::Index<usize> for Nodes {
    type Output = Node;

    fn index(&self, node: usize) -> &Node {
        &self.all[node]
    }
}
