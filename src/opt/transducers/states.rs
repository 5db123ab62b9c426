//! Finds the states, and what each does with each bit.

use crate::ir::builder::Code;
use crate::ir::{Block, BlockData, End, Exit, IfShort, Op, Program, Value, Var};
use crate::opt::analysis::liveness::{Liveness, bit};
use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

/// Ends a walk around a loop that never pops.
const MOST_BLOCKS_IN_A_MOVE: usize = 64;

pub struct State {
    pub block: Block,
    pub reads_from: End,
    /// For a 0, for a 1, and for an empty deque.
    pub moves: [Move; 3],
}

pub struct Move {
    /// In the order that they are pushed.
    pub output: SmallVec<[bool; 16]>,
    pub landing: Landing,
}

/// Where a move ends. The default is a halt.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Landing {
    pub block: Option<Block>,
    /// The variables that the move set and that matter there.
    pub vars: Box<[(Var, i64)]>,
}

pub struct States {
    all: Vec<State>,
    numbers: SecondaryMap<Block, Option<u32>>,
}

impl States {
    /// Splits blocks so that more of them are states.
    pub fn find(program: &mut Program) -> Self {
        program.blocks.keys().for_each(|block| split_before_pops(program, block));
        let liveness = Liveness::new(program);
        let mut walker =
            Walker { program, liveness: &liveness, budget: 100_000 + 16 * program.weight() };
        let mut states = Self { all: Vec::new(), numbers: SecondaryMap::new() };
        for (block, data) in
            program.blocks.iter().filter(|&(block, _)| liveness.at_start(block) == 0)
        {
            if let Some(Op::Pop { end, count: 1, if_short }) = data.ops().next()
                && only_moves_bits(data, 1, end)
            {
                let on_empty = match if_short {
                    IfShort::Zero => walker.walk(block, end, 0),
                    _ => Move { output: SmallVec::new(), landing: Landing::default() },
                };
                states.numbers[block] = Some(states.all.len() as u32);
                states.all.push(State {
                    block,
                    reads_from: end,
                    moves: [walker.walk(block, end, 0), walker.walk(block, end, 1), on_empty],
                });
            }
        }
        states
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The states that this one moves to and that read from the same end.
    pub fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        let State { moves, reads_from, .. } = &self.all[state];
        let landings = moves
            .iter()
            .filter_map(|step| self.numbers[step.landing.block?])
            .map(|next| next as usize);
        landings.filter(move |&next| self.all[next].reads_from == *reads_from)
    }
}

impl std::ops::Index<usize> for States {
    type Output = State;

    fn index(&self, state: usize) -> &State {
        &self.all[state]
    }
}

/// Whether the block, from `start` on, only computes, branches and pushes at the other end.
fn only_moves_bits(data: &BlockData, start: usize, reads_from: End) -> bool {
    matches!(data.exit, Exit::Jump(_) | Exit::Branch(..))
        && data
            .ops()
            .skip(start)
            .all(|op| op.is_scalar() || matches!(op, Op::Push { end, .. } if end != reads_from))
}

/// Starts a new block at each pop of one bit, and at each call or return that follows other
/// code, wherever only constants are carried across.
fn split_before_pops(program: &mut Program, block: Block) {
    let data = &program.blocks[block];
    let mut oldest_needed = data.exit.operand().map_or(usize::MAX, |value| value.index());
    let mut starts = Vec::new();
    if !matches!(data.exit, Exit::Jump(_) | Exit::Branch(..) | Exit::Switch(..))
        && data.ops().any(|op| matches!(op, Op::Pop { .. }))
    {
        starts.push(data.insts.len());
    }
    for (index, op) in data.ops().enumerate().skip(1).rev() {
        let carried =
            op.operands().into_iter().filter(|&value| !matches!(data.op(value), Op::Const(_)));
        oldest_needed = carried.map(|value| value.index()).fold(oldest_needed, usize::min);
        if matches!(op, Op::Pop { count: 1, .. }) && oldest_needed >= index {
            starts.push(index);
        }
    }
    if starts.is_empty() {
        return;
    }

    let data = std::mem::take(&mut program.blocks[block]);
    let (mut end, mut exit) = (data.insts.len(), data.exit.clone());
    for start in starts.into_iter().chain([0]) {
        let piece = piece(&data, start..end, exit);
        exit = Exit::Halt;
        match start {
            0 => program.blocks[block] = piece,
            _ => (end, exit) = (start, Exit::Jump(program.blocks.push(piece))),
        }
    }
}

/// A block of the instructions in `range`, with its own copies of earlier constants.
fn piece(data: &BlockData, range: std::ops::Range<usize>, exit: Exit) -> BlockData {
    let (mut code, mut values) = (Code::at(data.span), Vec::new());
    for inst in &data.insts[range.clone()] {
        code.span = inst.span;
        let op = inst.op.map_operands(|old| match old.index().checked_sub(range.start) {
            Some(index) => values[index],
            None => code.emit(data.op(old)),
        });
        values.push(code.emit(op));
    }
    code.finish(exit.map_operand(|old| values[old.index() - range.start]))
}

struct Walker<'a> {
    program: &'a Program,
    liveness: &'a Liveness,
    /// Many states can lead into one long stretch of code. Without budget, moves end before it.
    budget: usize,
}

impl Walker<'_> {
    /// Runs the state `block` with this bit. No variable is live there, so all values are known.
    fn walk(&mut self, mut block: Block, reads_from: End, popped: i64) -> Move {
        let (mut output, mut vars) = (SmallVec::new(), SmallVec::<[(Var, i64); 2]>::new());
        for _ in 0..MOST_BLOCKS_IN_A_MOVE {
            let (data, mut values) = (&self.program.blocks[block], SmallVec::<[i64; 16]>::new());
            for op in data.ops() {
                let value = |value: Value| values[value.index()];
                let result = match op {
                    Op::Const(constant) => constant,
                    Op::Get(var) => {
                        vars.iter().find(|(set, _)| *set == var).map_or(0, |&(_, value)| value)
                    }
                    Op::Set(var, new) => {
                        vars.retain(|(set, _)| *set != var);
                        vars.push((var, value(new)));
                        0
                    }
                    Op::Binary(operator, a, b) => operator.apply(value(a), value(b)),
                    Op::Select(condition, one, zero) => {
                        value(if value(condition) == 1 { one } else { zero })
                    }
                    Op::Push { end, count, bits } => {
                        let place =
                            |index| if end == End::Back { count - 1 - index } else { index };
                        output.extend((0..count).map(|index| value(bits) >> place(index) & 1 == 1));
                        self.budget = self.budget.saturating_sub(count.into());
                        0
                    }
                    _ => popped,
                };
                values.push(result);
            }
            block = data.exit.targets()
                [data.exit.operand().map_or(0, |bit| values[bit.index()] as usize)];
            let next = &self.program.blocks[block];
            if self.budget < next.weight() || !only_moves_bits(next, 0, reads_from) {
                break;
            }
            self.budget -= next.weight();
        }
        vars.retain(|(var, _)| self.liveness.at_start(block) & bit(*var) != 0);
        vars.sort_unstable();
        Move { output, landing: Landing { block: Some(block), vars: vars.into_boxed_slice() } }
    }
}
