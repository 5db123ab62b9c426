//! Leaps over the iterations of a loop that would all do the same.
//!
//! It takes a one-block loop in which each variable only moves by a stride, and the strides and
//! the output depend only on comparisons. Until some comparison comes out differently, every
//! iteration is like the last; and how long that takes is a division. So a scan or a carry across
//! any distance takes constant time.

use crate::ir::builder::{Code, USUAL_BLOCK_LENGTH};
use crate::ir::{Binary, Block, BlockData, Op, Program, Terminator, Type, Value, Var, graph};
use cranelift_entity::EntityRef;
use std::collections::BTreeMap;

/// A leap costs several iterations, so short runs of a loop never try one.
const ITERATIONS_BEFORE_LEAP: i64 = 6;
const MOST_COMPARISONS: usize = 48;
/// How much code to add in all.
const BUDGET: usize = 100_000;

pub fn run(program: &mut Program) {
    let is_loop = |&block: &Block| match program.blocks[block].terminator {
        Terminator::Branch(_, [zero, one]) => (zero == block) != (one == block),
        _ => false,
    };
    let mut loops: Vec<Block> = program.blocks.keys().filter(is_loop).collect();
    if loops.is_empty() {
        return;
    }
    // If the budget does not cover every loop, those inside other loops matter most.
    let components = graph::Components::of_program(program);
    let is_nested = |block: Block| {
        program.blocks[block]
            .terminator
            .successors()
            .iter()
            .all(|to| components.of(to.index()) == components.of(block.index()))
    };
    loops.sort_by_key(|&block| !is_nested(block));

    let mut streak = None;
    let mut spent = 0;
    for block in loops {
        let Some(leap) = Shape::of(&program.blocks[block])
            .map(|shape| shape.leap(&program.blocks[block], block))
        else {
            continue;
        };
        spent += leap.weight();
        let streak = *streak.get_or_insert_with(|| program.add_var("streak", Type::Word));
        install(program, block, leap, streak);
        if spent > BUDGET {
            break;
        }
    }
}

/// Makes the loop count its iterations, and go through `leap` when there have been enough.
fn install(program: &mut Program, body: Block, leap: BlockData, streak: Var) {
    let span = program.blocks[body].span;
    let reset_then = |target: Block| {
        let mut code = Code::at(span);
        code.set_constant(streak, 0);
        code.finish(Terminator::Jump(target))
    };
    let leap = program.blocks.push(leap);
    let leap = program.blocks.push(reset_then(leap));

    let mut code = Code::at(span);
    let before = code.get(streak);
    let after = code.with_constant(Binary::Add, before, 1);
    code.set(streak, after);
    let is_early = code.with_constant(Binary::Less, after, ITERATIONS_BEFORE_LEAP);
    let again = program.blocks.push(code.finish(Terminator::Branch(is_early, [leap, body])));

    let mut terminator = std::mem::take(&mut program.blocks[body].terminator);
    for target in terminator.successors_mut() {
        *target = if *target == body { again } else { program.blocks.push(reset_then(*target)) };
    }
    program.blocks[body].terminator = terminator;
}

/// How a value changes from one iteration to the next, while the comparisons do not.
#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Steady,
    /// By this variable's stride.
    With(Var),
}

struct Shape {
    motions: Vec<Motion>,
    /// Each moving variable's value at the start and at the end.
    moving: BTreeMap<Var, (Value, Value)>,
    comparisons: Vec<(Binary, Value, Value)>,
    output: Vec<Value>,
}

impl Shape {
    fn of(data: &BlockData) -> Option<Self> {
        use Motion::*;
        if data.insts.len() > USUAL_BLOCK_LENGTH {
            return None;
        }
        let mut shape = Self {
            motions: Vec::new(),
            moving: BTreeMap::new(),
            comparisons: Vec::new(),
            output: Vec::new(),
        };
        let mut has_been_set = Vec::new();
        for (index, op) in data.ops().enumerate() {
            let motion = |value: Value| shape.motions[value.index()];
            let is_steady = op.operands().into_iter().all(|value| motion(value) == Steady);
            let next = match op {
                Op::Get(var) if has_been_set.contains(&var) => return None,
                Op::Get(var)
                    if data.ops().any(|op| matches!(op, Op::Set(set, _) if set == var)) =>
                {
                    shape.moving.insert(var, (Value::at(index), Value::at(index)));
                    With(var)
                }
                Op::Set(var, value) => {
                    has_been_set.push(var);
                    match shape.moving.get_mut(&var) {
                        Some((_, end)) if motion(value) == With(var) => *end = value,
                        None if is_steady => {}
                        _ => return None,
                    }
                    Steady
                }
                Op::WriteByte(byte) if is_steady => {
                    shape.output.push(byte);
                    Steady
                }
                _ if is_steady && (op.is_scalar() || matches!(op, Op::FailIf { .. })) => Steady,
                Op::Binary(Binary::Add | Binary::Sub, a, b) if motion(b) == Steady => motion(a),
                Op::Binary(operator @ (Binary::Eq | Binary::Less), a, b)
                    if operator == Binary::Eq || motion(a) == Steady || motion(b) == Steady =>
                {
                    shape.comparisons.push((operator, a, b));
                    Steady
                }
                _ => return None,
            };
            shape.motions.push(next);
        }
        let decides_steadily = shape.motions[data.terminator.operand()?.index()] == Steady;
        (decides_steadily
            && !shape.moving.is_empty()
            && shape.comparisons.len() <= MOST_COMPARISONS
            && shape.output.len() <= 8)
            .then_some(shape)
    }

    /// One iteration of `data`, followed by all the further ones that would be just like it.
    fn leap(&self, data: &BlockData, body: Block) -> BlockData {
        let mut code = Code::after(data.insts.clone(), data.span);
        let zero = code.constant(0);
        let strides: BTreeMap<Var, Value> = self
            .moving
            .iter()
            .map(|(&var, &(start, end))| (var, code.binary(Binary::Sub, end, start)))
            .collect();
        let stride = |value: Value| match self.motions[value.index()] {
            Motion::Steady => zero,
            Motion::With(var) => strides[&var],
        };

        let mut further = code.constant(-1);
        let mut stop_before_zero = |code: &mut Code, gap: Value, stride: Value| {
            let steps = steps_before_zero(code, gap, stride);
            further = code.binary(Binary::Min, further, steps);
        };
        for &(operator, a, b) in &self.comparisons {
            let gap = code.binary(Binary::Sub, a, b);
            let closing = code.binary(Binary::Sub, stride(a), stride(b));
            stop_before_zero(&mut code, gap, closing);
            if operator == Binary::Less {
                // An order also changes where the moving side wraps around.
                let moving = if stride(a) == zero { b } else { a };
                let gap = code.with_constant(Binary::Add, moving, i64::MIN);
                stop_before_zero(&mut code, gap, stride(moving));
            }
        }
        let Terminator::Branch(condition, [on_zero, _]) = data.terminator else {
            unreachable!("loops end in a branch")
        };
        let further = if on_zero == body {
            code.select(condition, zero, further)
        } else {
            code.select(condition, further, zero)
        };

        for (&var, &(_, end)) in &self.moving {
            let distance = code.binary(Binary::Mul, further, strides[&var]);
            let moved = code.binary(Binary::Add, end, distance);
            code.set(var, moved);
        }
        if !self.output.is_empty() {
            let bytes = self.output.iter().rev().fold(zero, |later, &byte| {
                let later = code.with_constant(Binary::Shl, later, 8);
                let byte = code.field(byte, 0, 8);
                code.binary(Binary::Or, later, byte)
            });
            code.emit(Op::WriteRepeated { bytes, count: self.output.len() as u8, times: further });
        }
        code.finish(data.terminator.clone())
    }
}

/// How many times `stride` can be added to `gap` without its reaching, passing or leaving zero,
/// modulo 2^64. All ones if the stride is 0.
fn steps_before_zero(code: &mut Code, gap: Value, stride: Value) -> Value {
    let zero = code.constant(0);
    let falls = code.binary(Binary::Less, stride, zero);
    let negated_gap = code.binary(Binary::Sub, zero, gap);
    let negated_stride = code.binary(Binary::Sub, zero, stride);
    let distance = code.select(falls, gap, negated_gap);
    let speed = code.select(falls, negated_stride, stride);
    let less_one = code.with_constant(Binary::Add, distance, -1);
    let free = code.binary(Binary::Min, distance, less_one);
    code.binary(Binary::Div, free, speed)
}
