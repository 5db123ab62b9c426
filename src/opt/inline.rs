//! Copies callees into their callers, turning each return into a jump.
//!
//! Callees are done before their callers, and calls that may repeat before the rest. Code that
//! only moves bits gets a far larger allowance, because `transducers` then turns it into a table.

use crate::ir::graph::{self, Components};
use crate::ir::{Block, Exit, Op, Program};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// The heaviest callee to copy: anywhere; into code that may repeat; if it only moves bits; and
/// if it only moves bits but has a loop of its own and is not called from one.
const TINY: usize = 8;
const SMALL: usize = 96;
const BIT_MOVER: usize = 4096;
const LOOPING_BIT_MOVER: usize = 128;

pub fn run(program: &mut Program) {
    let mut sites = graph::postorder(program);
    sites.retain(|&block| program.blocks[block].exit.callee().is_some());
    if sites.is_empty() {
        return;
    }
    let components = Components::of_program(program);
    let repeats = graph::may_repeat(program, &components);
    sites.sort_by_key(|&site| !repeats[site]);

    let weight = program.weight();
    let mut inliner = Inliner {
        in_loop: graph::run_by_calls(program, |site| components.is_cyclic(site.index())),
        cyclic: SecondaryMap::new(),
        callers: SecondaryMap::new(),
        refused: FxHashMap::default(),
        search_budget: 1_000_000 + 8 * weight,
        budgets: [20_000 + weight, 30_000, 300_000 + weight / 2],
    };
    program
        .blocks
        .keys()
        .for_each(|block| inliner.cyclic[block] = components.is_cyclic(block.index()));
    sites
        .iter()
        .filter_map(|&site| program.blocks[site].exit.callee())
        .for_each(|callee| inliner.callers[callee] += 1);
    for site in sites {
        inliner.try_inline(program, site, repeats[site]);
    }
}

/// Why a callee is worth copying. Each reason has its own budget.
#[derive(Clone, Copy)]
enum Reason {
    OnlyCaller,
    Small,
    MovesBits,
}

struct Inliner {
    /// Inside a call that is on a cycle.
    in_loop: SecondaryMap<Block, bool>,
    cyclic: SecondaryMap<Block, bool>,
    callers: SecondaryMap<Block, u32>,
    /// Callees that were too heavy for a kind of site, and so are not walked again for it.
    refused: FxHashMap<Block, (bool, bool)>,
    search_budget: usize,
    budgets: [usize; 3],
}

impl Inliner {
    fn try_inline(&mut self, program: &mut Program, site: Block, repeats: bool) {
        let Some(callee) = program.blocks[site].exit.callee() else { return };
        let kind @ (_, in_loop) = (repeats, self.cyclic[site] || self.in_loop[site]);
        if self.refused.get(&callee).is_some_and(|&refused| kind <= refused) {
            return;
        }
        let only_caller = self.callers[callee] == 1;
        let heaviest = match (only_caller, repeats) {
            (true, _) => self.budgets[Reason::OnlyCaller as usize].max(BIT_MOVER),
            (false, true) => BIT_MOVER,
            (false, false) => TINY,
        };
        let chosen = self.body(program, site, callee, heaviest).and_then(|(body, weight)| {
            let moves_bits = || {
                let mut blocks = body.iter().map(|&block| &program.blocks[block]);
                let only_moves =
                    |op: Op| op.is_scalar() || matches!(op, Op::Push { .. } | Op::Pop { .. });
                blocks.clone().any(|data| data.ops().any(Op::uses_deque))
                    && blocks.all(|data| data.exit.callee().is_none() && data.ops().all(only_moves))
            };
            let loops_alone = !in_loop && body.iter().any(|&block| self.cyclic[block]);
            let reasons = [
                (Reason::OnlyCaller, only_caller),
                (
                    Reason::MovesBits,
                    weight <= if loops_alone { LOOPING_BIT_MOVER } else { BIT_MOVER }
                        && moves_bits(),
                ),
                (Reason::Small, weight <= SMALL),
            ];
            let (reason, _) = reasons
                .into_iter()
                .find(|&(reason, holds)| holds && weight <= self.budgets[reason as usize])?;
            self.budgets[reason as usize] -= weight;
            Some(body)
        });
        match chosen {
            Some(body) => self.copy(program, site, &body),
            None => _ = self.refused.insert(callee, kind),
        }
    }

    /// The blocks that run in the callee's frame, the callee first, and their weight. Nothing if
    /// they are too heavy or recursive.
    fn body(
        &mut self,
        program: &Program,
        site: Block,
        callee: Block,
        heaviest: usize,
    ) -> Option<(Vec<Block>, usize)> {
        let mut body = indexmap::IndexSet::<Block, rustc_hash::FxBuildHasher>::from_iter([callee]);
        let (mut next, mut weight) = (0, 0);
        while let Some(&block) = body.get_index(next) {
            let data = &program.blocks[block];
            weight += data.weight();
            self.search_budget = self.search_budget.checked_sub(data.weight())?;
            if weight > heaviest || block == site || data.exit.callee() == Some(callee) {
                return None;
            }
            body.extend(data.exit.local_targets());
            next += 1;
        }
        Some((body.into_iter().collect(), weight))
    }

    fn copy(&mut self, program: &mut Program, site: Block, body: &[Block]) {
        let first = program.blocks.len();
        let copies: FxHashMap<Block, Block> =
            body.iter().zip(first..).map(|(&block, copy)| (block, Block::new(copy))).collect();
        let call = std::mem::replace(&mut program.blocks[site].exit, Exit::Jump(Block::new(first)));
        for &block in body {
            let mut data = program.blocks[block].clone();
            let callee = data.exit.callee().inspect(|&callee| self.callers[callee] += 1);
            let local_targets = &mut data.exit.targets_mut()[usize::from(callee.is_some())..];
            local_targets.iter_mut().for_each(|target| *target = copies[target]);
            if let Exit::Return(index) = data.exit {
                data.exit = Exit::Jump(call.local_targets()[usize::from(index)]);
            }
            let copy = program.blocks.push(data);
            self.cyclic[copy] = self.cyclic[block];
        }
    }
}
