//! Pebbles to IR.
//!
//! The state is five words: the head and the four pebbles. Looking at the tape takes a dozen
//! instructions, so each kind of command is a routine, which the optimiser inlines where it pays.

use super::{Command, Operator, Parsed, Predicate, Side};
use crate::frontend::{Dialect, SourceOptions, View, note_incomplete_group};
use crate::ir::builder::{Builder, TooLarge};
use crate::ir::{Binary, Block, Failure, Op, Program, Terminator, Type, Value, Var};
use rustc_hash::FxHashMap;

const FARTHEST: i64 = 1 << 62;

struct Lowering {
    builder: Builder,
    tape: Tape,
    writer: Writer,
    routines: FxHashMap<Command, Block>,
}

pub fn lower(parsed: &Parsed, mut builder: Builder) -> Result<(Program, View), TooLarge> {
    let tape = Tape::new(&mut builder, parsed.options.dialect);
    let writer = Writer::new(&mut builder, parsed.options);
    let longest_run = if builder.is_traced() { 1 } else { usize::MAX };
    let mut lowering = Lowering { builder, tape, writer, routines: FxHashMap::default() };
    let mut open_loops = Vec::new();
    for (command, span, count) in parsed.runs(longest_run) {
        lowering.builder.command(span, || command.label())?;
        match command {
            Command::Move(side) => {
                let distance = if side == Side::Left { -(count as i64) } else { count as i64 };
                let head = lowering.builder.get(tape.head);
                let moved = lowering.builder.with_constant(Binary::Add, head, distance);
                lowering.builder.set(tape.head, moved);
            }
            Command::Write(_) | Command::Swap => {
                let routine = lowering.routine(command);
                lowering.builder.call(routine);
            }
            Command::Loop(_) => {
                let body = lowering.builder.new_block();
                let after = lowering.builder.new_block();
                let test = Terminator::call(lowering.routine(command), &[body, after]);
                open_loops.push((test.clone(), after));
                lowering.builder.terminate_then(test, body);
            }
            Command::End => {
                let (test, after) = open_loops.pop().expect("the parser pairs every end");
                lowering.builder.terminate_then(test, after);
            }
        }
    }
    writer.finish(&mut lowering.builder);
    Ok((lowering.builder.finish(), View::Tape { head: tape.head, marks: tape.pebbles }))
}

impl Lowering {
    /// A loop's routine returns in its second way if the predicate holds.
    fn routine(&mut self, command: Command) -> Block {
        let tape = self.tape;
        let writer = self.writer;
        let write = |builder: &mut Builder| match command {
            Command::Loop(predicate) => {
                tape.check_head(builder);
                let holds = tape.test(builder, predicate);
                let ways = [0, 1].map(|way| {
                    builder.routine(|builder| builder.terminate(Terminator::Return(way)))
                });
                builder.terminate(Terminator::Branch(holds, ways));
            }
            Command::Write(side) => {
                let bit = tape.bit(builder, side);
                writer.write(builder, bit);
                builder.terminate(Terminator::Return(0));
            }
            _ => {
                tape.swap(builder);
                builder.terminate(Terminator::Return(0));
            }
        };
        *self.routines.entry(command).or_insert_with(|| self.builder.routine(write))
    }
}

/// `head` is the position of the cell to the head's right.
#[derive(Clone, Copy)]
struct Tape {
    head: Var,
    pebbles: [Var; 4],
    dialect: Dialect,
}

impl Tape {
    fn new(builder: &mut Builder, dialect: Dialect) -> Self {
        let head = builder.program.add_var("head", Type::Word);
        let pebbles = ["a", "b", "c", "d"].map(|name| builder.program.add_var(name, Type::Word));
        for (pebble, position) in pebbles.into_iter().zip(-2..) {
            builder.set_constant(pebble, position);
        }
        Self { head, pebbles, dialect }
    }

    /// For each pebble, whether it is beside the head on this side.
    fn presence(self, builder: &mut Builder, side: Side) -> [Value; 4] {
        let head = builder.get(self.head);
        let cell =
            if side == Side::Left { builder.with_constant(Binary::Add, head, -1) } else { head };
        self.pebbles.map(|pebble| {
            let position = builder.get(pebble);
            builder.binary(Binary::Eq, position, cell)
        })
    }

    fn bit(self, builder: &mut Builder, side: Side) -> Value {
        let [first, others @ ..] = self.presence(builder, side);
        others.into_iter().fold(first, |any, next| builder.binary(Binary::Or, any, next))
    }

    fn swap(self, builder: &mut Builder) {
        let left = self.presence(builder, Side::Left);
        let right = self.presence(builder, Side::Right);
        for (index, pebble) in self.pebbles.into_iter().enumerate() {
            let position = builder.get(pebble);
            let step = builder.binary(Binary::Sub, left[index], right[index]);
            let moved = builder.binary(Binary::Add, position, step);
            builder.set(pebble, moved);
        }
    }

    fn test(self, builder: &mut Builder, Predicate { operator, negated }: Predicate) -> Value {
        let negates = |dialect| i64::from(negated && self.dialect == dialect);
        let operator = match operator {
            Operator::And => Binary::And,
            Operator::Or => Binary::Or,
            Operator::Xor => Binary::Xor,
        };
        let left = self.bit(builder, Side::Left);
        let right = self.bit(builder, Side::Right);
        let left = builder.with_constant(Binary::Xor, left, negates(Dialect::Reference));
        let holds = builder.binary(operator, left, right);
        builder.with_constant(Binary::Xor, holds, negates(Dialect::Spec))
    }

    /// Checking once for each test is enough: no source is long enough to overflow between two.
    fn check_head(self, builder: &mut Builder) {
        let head = builder.get(self.head);
        let farthest = builder.constant(FARTHEST);
        let too_low = builder.with_constant(Binary::Less, head, -FARTHEST);
        let too_high = builder.binary(Binary::Less, farthest, head);
        let too_far = builder.binary(Binary::Or, too_low, too_high);
        builder.fail_if(
            too_far,
            Failure::Limit,
            "the head went past the position limit of 2^62 cells from the start",
        );
    }
}

#[derive(Clone, Copy)]
enum Writer {
    Digits,
    /// `[False,True]`
    List {
        started: Var,
    },
    /// `pending` holds a 1 and then the bits of the unfinished group.
    Groups {
        pending: Var,
        group: u8,
    },
}

impl Writer {
    fn new(builder: &mut Builder, options: SourceOptions) -> Self {
        if let Some(group) = options.output_group() {
            let pending = builder.program.add_var("pending", Type::Word);
            builder.set_constant(pending, 1);
            Self::Groups { pending, group }
        } else if options.dialect == Dialect::Reference {
            builder.write_text("[");
            Self::List { started: builder.program.add_var("started", Type::Bit) }
        } else {
            Self::Digits
        }
    }

    fn write(self, builder: &mut Builder, bit: Value) {
        match self {
            Self::Digits => {
                let digit = builder.with_constant(Binary::Add, bit, b'0'.into());
                builder.emit(Op::WriteByte(digit));
            }
            Self::List { started } => {
                let comma = builder.constant(b','.into());
                let times = builder.get(started);
                builder.emit(Op::WriteRepeated { bytes: comma, count: 1, times });
                builder.set_constant(started, 1);
                let after = builder.new_block();
                let words = ["False", "True"].map(|word| {
                    builder.routine(|builder| {
                        builder.write_text(word);
                        builder.terminate(Terminator::Jump(after));
                    })
                });
                builder.terminate_then(Terminator::Branch(bit, words), after);
            }
            Self::Groups { pending, group } => {
                let earlier = builder.get(pending);
                let shifted = builder.with_constant(Binary::Shl, earlier, 1);
                let bits = builder.binary(Binary::Or, shifted, bit);
                builder.set(pending, bits);
                let is_short = builder.with_constant(Binary::Less, bits, 1 << group);
                let full = builder.new_block();
                let after = builder.new_block();
                builder.terminate_then(Terminator::Branch(is_short, [full, after]), full);
                let bits = builder.get(pending);
                let character = builder.field(bits, 0, group);
                builder.emit(Op::WriteByte(character));
                builder.set_constant(pending, 1);
                builder.fall_into(after);
            }
        }
    }

    fn finish(self, builder: &mut Builder) {
        match self {
            Self::Digits => builder.write_text("\n"),
            Self::List { .. } => builder.write_text("]\n"),
            Self::Groups { pending, group } => {
                let bits = builder.get(pending);
                let left_over = builder.with_constant(Binary::Shr, bits, 1);
                note_incomplete_group(builder, left_over, group);
            }
        }
    }
}
