//! Leaps over the iterations of a loop that would all do the same.
//!
//! An *induction variable* is one that an iteration only adds something to: its *stride*. Suppose
//! that a loop has no other kind, and that its strides, its output and whether it goes on depend on
//! them only through comparisons. Then until some comparison comes out differently, every iteration
//! is like the last; and how long that takes is a division.
//!
//! ```text
//! do                                   do
//!     head = head + 1            =>        head = head + 1
//! while head != pebble                     if head != pebble: head = pebble - 1
//!                                      while head != pebble
//! ```
//!
//! So a scan or a carry across any distance takes constant time. The loop stays as it was, and
//! takes the leaping form of its body only once it has gone round a few times.
//!
//! It needs a loop of one block with the right [shape], which in practice means Pebbles after
//! inlining. It is right because a leap stops short of the first iteration in which any comparison
//! could differ, even by wrapping around, and leaves that one to the ordinary body.

mod shape;

use crate::ir::builder::Code;
use crate::ir::graph::Components;
use crate::ir::{Binary, Block, BlockData, Op, Program, Terminator, Type, Value, Var};
use shape::{Comparison, Motion, Shape};
use std::collections::BTreeMap;

/// A leap costs several iterations, so short runs of a loop never try one.
const ITERATIONS_BEFORE_LEAP: i64 = 6;
/// How much weight to add in all. A leap is several times the size of its loop.
const BUDGET: usize = 100_000;

pub fn run(program: &mut Program) {
    let mut loops: Vec<Block> =
        program.blocks.keys().filter(|&block| is_loop(program, block)).collect();
    if loops.is_empty() {
        return;
    }
    // If the budget does not cover every loop, those inside other loops matter most.
    let components = Components::of_program(program);
    let is_nested = |block: Block| {
        let successors = program.blocks[block].terminator.successors();
        successors.iter().all(|&successor| components.joins(block, successor))
    };
    loops.sort_by_key(|&block| !is_nested(block));

    let mut streak = None;
    let mut spent = 0;
    for body in loops {
        let Some(shape) = Shape::of(&program.blocks[body]) else { continue };
        let leap = leaping_form(&program.blocks[body], body, &shape);
        spent += leap.weight();
        let streak = *streak.get_or_insert_with(|| program.add_var("streak", Type::Word));
        install(program, body, leap, streak);
        if spent > BUDGET {
            break;
        }
    }
}

fn is_loop(program: &Program, block: Block) -> bool {
    let Terminator::Branch(_, [zero, one]) = program.blocks[block].terminator else { return false };
    (zero == block) != (one == block)
}

/// Makes the loop count its iterations in `streak`, and go through `leap` when there are enough.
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

/// One iteration of the loop, followed by all the further ones that would be just like it.
fn leaping_form(data: &BlockData, body: Block, shape: &Shape) -> BlockData {
    let Terminator::Branch(condition, [on_zero, _]) = data.terminator else {
        unreachable!("a loop ends in a branch")
    };
    let mut code = Code::after(data.insts.clone(), data.span);
    let zero = code.constant(0);
    let mut strides = BTreeMap::new();
    for (&var, induction) in &shape.inductions {
        strides.insert(var, code.binary(Binary::Sub, induction.end, induction.start));
    }

    let alike = iterations_alike(&mut code, shape, |value| match shape.motion(value) {
        Motion::Invariant => zero,
        Motion::With(var) => strides[&var],
    });
    // There are none if this iteration was the last.
    let further = match on_zero == body {
        true => code.select(condition, zero, alike),
        false => code.select(condition, alike, zero),
    };

    for (&var, induction) in &shape.inductions {
        let distance = code.binary(Binary::Mul, further, strides[&var]);
        let moved = code.binary(Binary::Add, induction.end, distance);
        code.set(var, moved);
    }
    if !shape.output.is_empty() {
        let mut bytes = zero;
        for &byte in shape.output.iter().rev() {
            let later = code.with_constant(Binary::Shl, bytes, 8);
            let byte = code.field(byte, 0, 8);
            bytes = code.binary(Binary::Or, later, byte);
        }
        code.emit(Op::WriteRepeated { bytes, count: shape.output.len() as u8, times: further });
    }
    code.finish(data.terminator.clone())
}

/// How many more iterations leave every comparison as it is. All ones means that there is no end.
fn iterations_alike(code: &mut Code, shape: &Shape, stride: impl Fn(Value) -> Value) -> Value {
    let mut alike = code.constant(-1);
    let mut stop_before_zero = |code: &mut Code, gap: Value, stride: Value| {
        let steps = steps_before_zero(code, gap, stride);
        alike = code.binary(Binary::Min, alike, steps);
    };
    for &Comparison { operator, left, right } in &shape.comparisons {
        let gap = code.binary(Binary::Sub, left, right);
        let closing = code.binary(Binary::Sub, stride(left), stride(right));
        stop_before_zero(code, gap, closing);
        if operator == Binary::Less {
            // An order also changes where the moving side wraps around.
            let moving = if shape.motion(left) == Motion::Invariant { right } else { left };
            let gap = code.with_constant(Binary::Add, moving, i64::MIN);
            stop_before_zero(code, gap, stride(moving));
        }
    }
    alike
}

/// How many times `stride` can be added to `gap` without its reaching, passing or leaving zero,
/// modulo 2^64. All ones if the stride is 0. For a gap of -7 and a stride of 2 that is 3.
fn steps_before_zero(code: &mut Code, gap: Value, stride: Value) -> Value {
    let zero = code.constant(0);
    let falls = code.binary(Binary::Less, stride, zero);
    let negated_gap = code.binary(Binary::Sub, zero, gap);
    let negated_stride = code.binary(Binary::Sub, zero, stride);
    let distance = code.select(falls, gap, negated_gap);
    let speed = code.select(falls, negated_stride, stride);
    // One less than the distance, or 0 if that is 0.
    let less_one = code.with_constant(Binary::Add, distance, -1);
    let free = code.binary(Binary::Min, distance, less_one);
    code.binary(Binary::Div, free, speed)
}
