//! Builds one transducer, and the code that enters and leaves it.

use super::moves::{Landing, Move};
use super::nodes::{Action, Nodes};
use crate::ir::builder::Code;
use crate::ir::{Block, Next, Op, Program, State, Terminator, Transducer, Transition, Var};
use crate::shared::abi::MAX_BITS;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The transducer has all that can be reached from `entries`, whose own blocks then enter it.
pub fn install(program: &mut Program, nodes: &Nodes, entries: &[usize], state_var: Var) {
    let mut members: IndexSet<usize, FxBuildHasher> = entries.iter().copied().collect();
    let mut next = 0;
    while let Some(&member) = members.get_index(next) {
        members.extend(nodes.successors(member));
        next += 1;
    }
    let mut table = Table {
        nodes,
        members: &members,
        extras: Vec::new(),
        returns: FxHashMap::default(),
        exits: IndexSet::default(),
    };
    table.exit(&Landing::Halt);
    let mut states: Vec<State> = members.iter().map(|&member| table.state(member)).collect();
    states.append(&mut table.extras);
    let transducer = program.transducers.push(Transducer { reads_from: nodes.reads_from, states });

    let origin = |program: &Program, block: Block| {
        program.blocks[block].insts.first().map_or(program.blocks[block].span, |inst| inst.span)
    };
    let span = origin(program, nodes[entries[0]].block);
    let leave = |landing| {
        let mut code = Code::at(span);
        let terminator = match landing {
            Landing::Halt => Terminator::Halt,
            Landing::Return(way) => Terminator::Return(way),
            Landing::At(block, vars) => {
                vars.iter().for_each(|&(var, value)| code.set_constant(var, value));
                Terminator::Jump(block)
            }
        };
        program.blocks.push(code.finish(terminator))
    };
    let exits = table.exits.into_iter().map(leave).collect();
    let mut code = Code::at(span);
    let state = code.get(state_var);
    let exit = code.emit(Op::Transduce { transducer, state });
    let hub = program.blocks.push(code.finish(Terminator::Switch(exit, exits)));

    for (&entry, number) in entries.iter().zip(0..) {
        let block = nodes[entry].block;
        let mut code = Code::at(origin(program, block));
        code.set_constant(state_var, number);
        program.blocks[block] = code.finish(Terminator::Jump(hub));
    }
}

struct Table<'a> {
    nodes: &'a Nodes,
    members: &'a IndexSet<usize, FxBuildHasher>,
    /// The states after the members'.
    extras: Vec<State>,
    returns: FxHashMap<u8, u32>,
    exits: IndexSet<Landing, FxBuildHasher>,
}

impl Table<'_> {
    fn state(&mut self, member: usize) -> State {
        let node = &self.nodes[member];
        let edges: Vec<Transition> = node.moves.iter().map(|step| self.edge(step)).collect();
        if node.action == Action::Read {
            return State::Read([edges[0], edges[1], edges[2]]);
        }
        let callee = if edges[0].count == 0 {
            edges[0].target
        } else {
            Next::State(self.add(State::Write(edges[0])))
        };
        let returns = self.next_number();
        self.extras.extend(edges[1..].iter().copied().map(State::Write));
        State::Call { callee, returns }
    }

    fn next_number(&self) -> u32 {
        (self.members.len() + self.extras.len()) as u32
    }

    fn add(&mut self, state: State) -> u32 {
        self.extras.push(state);
        self.next_number() - 1
    }

    fn exit(&mut self, landing: &Landing) -> u32 {
        self.exits.insert_full(landing.clone()).0 as u32
    }

    fn target(&mut self, step: &Move) -> Next {
        if let Some(member) =
            self.nodes.reached_by(step).and_then(|node| self.members.get_index_of(&node))
        {
            return Next::State(member as u32);
        }
        let exit = self.exit(&step.landing);
        let Landing::Return(way) = step.landing else { return Next::Exit(exit) };
        let state = self
            .returns
            .get(&way)
            .copied()
            .unwrap_or_else(|| self.add(State::Return { way, exit }));
        self.returns.insert(way, state);
        Next::State(state)
    }

    /// An output that is too long for one edge goes on through further states.
    fn edge(&mut self, step: &Move) -> Transition {
        let edge = |chunk: &[bool], target| {
            let bits = chunk.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit));
            Transition { bits, count: chunk.len() as u8, target }
        };
        let (first, rest) = step.output.split_at(step.output.len().min(MAX_BITS.into()));
        let mut target = self.target(step);
        for chunk in rest.rchunks(MAX_BITS.into()) {
            target = Next::State(self.add(State::Write(edge(chunk, target))));
        }
        edge(first, target)
    }
}
