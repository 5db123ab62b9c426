//! The rules that every program keeps, whichever front end or pass it came from.

use super::*;
use crate::shared::abi::{CELL_REACH, MAX_BITS, MAX_INT_VARS, MAX_VARS};
use cranelift_entity::SecondaryMap;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("there are more variables than the runtime has room for")]
    TooMany,
    #[error("the block is too long")]
    TooLong,
    #[error("a target or variable does not exist")]
    Dangling,
    #[error("an operand is not an earlier value of the block")]
    Undefined,
    #[error("a word is used as a bit")]
    NotABit,
    #[error("a count of bits or bytes is out of range")]
    BadCount,
    #[error("a cell is out of reach")]
    OutOfReach,
    #[error("an operation has the same place twice")]
    Aliased,
    #[error("a return has no frame, or its caller has no such place to return to")]
    BadReturn,
    #[error("a transducer's edge is malformed")]
    BadTransition,
}

pub fn has_value(op: Op) -> bool {
    op.is_pure()
        || matches!(op, Op::Pop { .. } | Op::Transduce { .. } | Op::ReadByte | Op::Filter(_))
}

/// The first broken rule, and the block that breaks it.
pub fn verify(program: &Program) -> Result<(), (Block, Fault)> {
    let at_entry = |fault| (program.entry, fault);
    let fits = program.vars.len() <= MAX_VARS && program.int_vars.len() <= MAX_INT_VARS;
    require(fits, Fault::TooMany).map_err(at_entry)?;
    program.transducers.values().try_for_each(check_transducer).map_err(at_entry)?;
    for (block, data) in program.blocks.iter() {
        check_block(program, data).map_err(|fault| (block, fault))?;
    }
    check_returns(program)
}

fn require(holds: bool, fault: Fault) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(fault) }
}

fn check_block(program: &Program, data: &BlockData) -> Result<(), Fault> {
    require(data.insts.len() <= MAX_BLOCK_LENGTH, Fault::TooLong)?;
    let mut types = Types(Vec::new());
    for op in data.ops() {
        let ty = check_op(program, op, &types)?;
        types.0.push(has_value(op).then_some(ty));
    }
    require(
        data.terminator.successors().iter().all(|&target| program.blocks.is_valid(target)),
        Fault::Dangling,
    )?;
    match &data.terminator {
        Terminator::Branch(condition, _) => types.require_bit(*condition),
        Terminator::Switch(index, targets) => {
            types.of(*index).and(require(!targets.is_empty(), Fault::Dangling))
        }
        Terminator::Repeat(counter, _) => check_place(program, Place::Var(*counter)),
        Terminator::Call(targets) => require(!targets.is_empty(), Fault::Dangling),
        Terminator::Halt | Terminator::Jump(_) | Terminator::Return(_) => Ok(()),
    }
}

struct Types(Vec<Option<Type>>);

impl Types {
    fn of(&self, value: Value) -> Result<Type, Fault> {
        self.0.get(value.index()).copied().flatten().ok_or(Fault::Undefined)
    }

    fn require_bit(&self, value: Value) -> Result<(), Fault> {
        require(self.of(value)? == Type::Bit, Fault::NotABit)
    }
}

fn check_place(program: &Program, place: Place) -> Result<(), Fault> {
    match place {
        Place::Cell(offset) => {
            require(offset.unsigned_abs() <= CELL_REACH as u8, Fault::OutOfReach)
        }
        Place::Var(var) => require(program.int_vars.is_valid(var), Fault::Dangling),
    }
}

/// Returns the type of the instruction's value, if it has one.
fn check_op(program: &Program, op: Op, types: &Types) -> Result<Type, Fault> {
    op.operands().into_iter().try_for_each(|operand| types.of(operand).map(drop))?;
    let places = match op {
        Op::ReadLine(offset) | Op::Fill(offset) => [Place::Cell(offset)].into_iter().collect(),
        Op::FastForward { counter, .. } => [Place::Var(counter)].into_iter().collect(),
        Op::RunStackCode { code, count, .. } => [Place::Var(code), Place::Var(count)].into(),
        _ => op.places(),
    };
    places.iter().try_for_each(|&place| check_place(program, place))?;
    require(!matches!(places[..], [a, b] if a == b), Fault::Aliased)?;

    let var_type = |var| program.vars.get(var).map(|data| data.ty).ok_or(Fault::Dangling);
    let count_up_to = |count: u8, most: u8| require((1..=most).contains(&count), Fault::BadCount);
    match op {
        Op::Set(var, value) => require(types.of(value)? <= var_type(var)?, Fault::NotABit)?,
        Op::Select(condition, ..) | Op::FailIf { condition, .. } => types.require_bit(condition)?,
        Op::Pop { count, if_short: IfShort::Zero, .. } => count_up_to(count, 1)?,
        Op::Push { count: 1, bits, .. } => types.require_bit(bits)?,
        Op::Push { count, .. } | Op::Pop { count, .. } => count_up_to(count, MAX_BITS)?,
        Op::PushText { text, count } => {
            require(program.texts[text].len() == count.div_ceil(8) as usize, Fault::BadCount)?
        }
        Op::WriteRepeated { count, .. } => count_up_to(count, 8)?,
        _ => {}
    }
    Ok(match op {
        Op::Const(0 | 1) | Op::Pop { count: 1, .. } | Op::Binary(Binary::Eq | Binary::Less, ..) => {
            Type::Bit
        }
        Op::Get(var) => var_type(var)?,
        Op::Binary(Binary::And, a, b) => types.of(a)?.min(types.of(b)?),
        Op::Binary(Binary::Or | Binary::Xor, a, b) | Op::Select(_, a, b) => {
            types.of(a)?.max(types.of(b)?)
        }
        _ => Type::Word,
    })
}

fn check_transducer(transducer: &Transducer) -> Result<(), Fault> {
    let exists = |state: u32| (state as usize) < transducer.states.len();
    let lands = |target| !matches!(target, Next::State(state) if !exists(state));
    let is_sound = |edge: &Transition| {
        lands(edge.target) && edge.count <= MAX_BITS && edge.bits >> edge.count == 0
    };
    let sound = transducer.states.iter().all(|state| match *state {
        State::Read(edges) => edges.iter().all(is_sound),
        State::Write(edge) => is_sound(&edge),
        State::Call { callee, returns } => lands(callee) && exists(returns),
        State::Return { .. } => true,
    });
    require(sound, Fault::BadTransition)
}

fn check_returns(program: &Program) -> Result<(), (Block, Fault)> {
    // How many places to return to each block needs its frame to have.
    let mut needs = SecondaryMap::<Block, usize>::new();
    let predecessors = graph::Predecessors::new(program);
    let returns = program.blocks.iter().filter_map(|(block, data)| match data.terminator {
        Terminator::Return(index) => Some((block, usize::from(index) + 1)),
        _ => None,
    });
    let mut pending: Vec<_> = returns.collect();
    while let Some((block, need)) = pending.pop() {
        if needs[block] < need {
            needs[block] = need;
            let shares_frame = |data: &BlockData| match data.terminator {
                Terminator::Call(_) => data.terminator.local_successors().contains(&block),
                // Which exits a transducer can take depends on the state that it is entered in.
                Terminator::Switch(exit, _) => !matches!(data.op(exit), Op::Transduce { .. }),
                _ => true,
            };
            let local =
                predecessors.of(block).iter().filter(|&&from| shares_frame(&program.blocks[from]));
            pending.extend(local.map(|&from| (from, need)));
        }
    }
    let calls = program.blocks.iter().filter_map(|(block, data)| {
        Some((block, data.terminator.callee()?, data.terminator.local_successors().len()))
    });
    match calls
        .chain([(program.entry, program.entry, 0)])
        .find(|&(_, callee, places)| needs[callee] > places)
    {
        Some((block, ..)) => Err((block, Fault::BadReturn)),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::builder::Builder;

    #[track_caller]
    fn assert_fault(expected: Fault, write: impl FnOnce(&mut Builder)) {
        let mut builder = Builder::new(false);
        write(&mut builder);
        assert_eq!(verify(&builder.finish()).map_err(|(_, fault)| fault), Err(expected));
    }

    #[test]
    fn too_many_variables() {
        assert_fault(Fault::TooMany, |b| {
            (0..=MAX_VARS).for_each(|_| _ = b.program.add_var("x", Type::Bit))
        });
    }

    #[test]
    fn long_block() {
        assert_fault(Fault::TooLong, |b| (0..=MAX_BLOCK_LENGTH).for_each(|_| _ = b.constant(0)));
    }

    #[test]
    fn missing_block_or_variable() {
        assert_fault(Fault::Dangling, |b| b.terminate(Terminator::Jump(Block::from_u32(7))));
        assert_fault(Fault::Dangling, |b| _ = b.get(Var::from_u32(0)));
        assert_fault(Fault::Dangling, |b| b.assign(Place::Var(IntVar::from_u32(0)), 1));
    }

    #[test]
    fn operand_that_is_later_or_no_value() {
        assert_fault(Fault::Undefined, |b| _ = b.emit(Op::WriteByte(Value::at(0))));
        assert_fault(Fault::Undefined, |b| {
            let nothing = b.emit(Op::Seek(1));
            b.emit(Op::WriteByte(nothing));
        });
    }

    #[test]
    fn word_as_bit() {
        assert_fault(Fault::NotABit, |b| {
            let byte = b.emit(Op::ReadByte);
            let entry = b.program.entry;
            b.terminate(Terminator::Branch(byte, [entry; 2]));
        });
        assert_fault(Fault::NotABit, |b| {
            let var = b.program.add_var("x", Type::Bit);
            b.set_constant(var, 2);
        });
    }

    #[test]
    fn bad_counts() {
        assert_fault(Fault::BadCount, |b| b.push_constant(End::Back, 0, MAX_BITS + 1));
        assert_fault(Fault::BadCount, |b| {
            _ = b.emit(Op::Pop { end: End::Back, count: 2, if_short: IfShort::Zero })
        });
    }

    #[test]
    fn far_cell() {
        assert_fault(Fault::OutOfReach, |b| b.assign(Place::Cell(-CELL_REACH - 1), 0));
    }

    #[test]
    fn same_place_twice() {
        assert_fault(Fault::Aliased, |b| {
            _ = b.emit(Op::Add { to: Place::Cell(0), from: Place::Cell(0) })
        });
    }

    #[test]
    fn return_to_nowhere() {
        assert_fault(Fault::BadReturn, |b| b.terminate(Terminator::Return(0)));
        assert_fault(Fault::BadReturn, |b| {
            let callee = b.routine(|b| b.terminate(Terminator::Return(1)));
            b.call(callee);
        });
    }

    #[test]
    fn edge_to_missing_state() {
        let edge = Transition { bits: 0, count: 0, target: Next::State(1) };
        let transducer = Transducer { reads_from: End::Front, states: vec![State::Write(edge)] };
        assert_fault(Fault::BadTransition, |b| _ = b.program.transducers.push(transducer));
    }
}
