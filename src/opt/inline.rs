//! Copies callees into their callers, turning each return into a jump.
//!
//! Callees are done before their callers, and calls that may repeat before the rest.

use crate::ir::graph::{self, Components};
use crate::ir::{Block, Op, Program, Terminator};
use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The heaviest callee to copy anywhere, and into code that may repeat.
const TINY: usize = 8;
const SMALL: usize = 72;
/// The most that all the copies may weigh of a callee that only moves bits. They become states of
/// a transducer rather than code, and let it take longer steps.
const BIT_MOVER_COPIES: usize = 600;

pub fn run(program: &mut Program) {
    let mut sites = graph::postorder(program);
    sites.retain(|&block| program.blocks[block].terminator.callee().is_some());
    if sites.is_empty() {
        return;
    }
    let components = Components::of_program(program);
    let repeats = graph::may_repeat(program, &components);
    sites.sort_by_key(|&site| !repeats[site]);

    let weight = program.weight();
    let mut inliner = Inliner {
        cyclic: SecondaryMap::new(),
        entrances: SecondaryMap::new(),
        refused: FxHashSet::default(),
        search_budget: 1_000_000 + 8 * weight,
        budgets: [20_000 + weight, 100_000 + weight, 30_000],
    };
    for (block, data) in program.blocks.iter() {
        inliner.cyclic[block] = components.is_cyclic(block.index());
        let enters =
            |&&target: &&Block| components.of(target.index()) != components.of(block.index());
        data.terminator
            .successors()
            .iter()
            .filter(enters)
            .for_each(|&target| inliner.entrances[target] += 1);
    }
    for site in sites {
        inliner.try_inline(program, site, repeats[site]);
    }
}

/// Why a callee is worth copying. Each reason has its own budget.
#[derive(Clone, Copy)]
enum Reason {
    OnlyCaller,
    MovesBits,
    Small,
}

type Body = IndexSet<Block, FxBuildHasher>;

struct Inliner {
    cyclic: SecondaryMap<Block, bool>,
    /// The calls and jumps that lead to each block, other than around a cycle.
    entrances: SecondaryMap<Block, usize>,
    /// Sites come in order of falling interest, so one refusal stands for the rest.
    refused: FxHashSet<Block>,
    search_budget: usize,
    budgets: [usize; 3],
}

impl Inliner {
    fn try_inline(&mut self, program: &mut Program, site: Block, repeats: bool) {
        let callee = program.blocks[site].terminator.successors()[0];
        if !self.refused.contains(&callee) {
            match self.worthwhile_body(program, site, callee, repeats) {
                Some(body) => self.copy(program, site, &body),
                None => _ = self.refused.insert(callee),
            }
        }
    }

    fn worthwhile_body(
        &mut self,
        program: &Program,
        site: Block,
        callee: Block,
        repeats: bool,
    ) -> Option<Body> {
        let entrances = self.entrances[callee].max(1);
        let heaviest = match (entrances, repeats) {
            (1, _) => self.budgets[Reason::OnlyCaller as usize].max(SMALL),
            (_, true) => SMALL.max(BIT_MOVER_COPIES / entrances),
            (_, false) => TINY,
        };
        let (body, weight) = self.body(program, site, callee, heaviest)?;
        let ops = || body.iter().flat_map(|&block| program.blocks[block].ops());
        let moves_bits = ops().any(Op::uses_deque)
            && ops().all(|op| op.is_scalar() || matches!(op, Op::Push { .. } | Op::Pop { .. }));
        let is_straight = body.iter().all(|&block| {
            !self.cyclic[block] && program.blocks[block].terminator.callee().is_none()
        });
        // A loop that moves bits is best left in one place, where one table serves all its callers.
        let reasons = [
            (Reason::OnlyCaller, entrances == 1),
            (Reason::MovesBits, moves_bits && is_straight),
            (Reason::Small, !moves_bits && weight <= SMALL),
        ];
        let (reason, _) = reasons
            .into_iter()
            .find(|&(reason, holds)| holds && weight <= self.budgets[reason as usize])?;
        self.budgets[reason as usize] -= weight;
        Some(body)
    }

    /// The blocks that run in the callee's frame, the callee first, and their weight. Nothing if
    /// they are too heavy or recursive.
    fn body(
        &mut self,
        program: &Program,
        site: Block,
        callee: Block,
        heaviest: usize,
    ) -> Option<(Body, usize)> {
        let mut body = Body::from_iter([callee]);
        let mut next = 0;
        let mut weight = 0;
        while let Some(&block) = body.get_index(next) {
            let data = &program.blocks[block];
            weight += data.weight();
            self.search_budget = self.search_budget.checked_sub(data.weight())?;
            if weight > heaviest || block == site || data.terminator.callee() == Some(callee) {
                return None;
            }
            body.extend(data.terminator.local_successors());
            next += 1;
        }
        Some((body, weight))
    }

    fn copy(&mut self, program: &mut Program, site: Block, body: &Body) {
        let first = program.blocks.len();
        let copy_of = |block: &Block| {
            Block::new(first + body.get_index_of(block).expect("the body is closed"))
        };
        let call = std::mem::replace(
            &mut program.blocks[site].terminator,
            Terminator::Jump(Block::new(first)),
        );
        for &block in body {
            let mut data = program.blocks[block].clone();
            let callee = data.terminator.callee().inspect(|&callee| self.entrances[callee] += 1);
            let local_targets =
                &mut data.terminator.successors_mut()[usize::from(callee.is_some())..];
            local_targets.iter_mut().for_each(|target| *target = copy_of(target));
            if let Terminator::Return(index) = data.terminator {
                data.terminator = Terminator::Jump(call.local_successors()[usize::from(index)]);
            }
            let copy = program.blocks.push(data);
            self.cyclic[copy] = self.cyclic[block];
        }
    }
}
