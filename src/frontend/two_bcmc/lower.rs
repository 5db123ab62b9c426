//! 2bcmc to IR. The top of the stack is the cell under the cursor, and cells above it are 0.

use super::Parsed;
use super::expand::Event;
use crate::ir::builder::{Builder, TooLarge};
use crate::ir::{Binary, Block, Failure, IntVar, Op, Place, Program, Terminator};
use crate::shared::stack_code::NEGATIVE_PROGRAM;
use crate::show::abbreviated_number;
use dashu_int::IBig;

const TOP: Place = Place::Cell(0);
const BENEATH: Place = Place::Cell(-1);

pub fn lower(parsed: &Parsed, mut builder: Builder) -> Result<Program, TooLarge> {
    let [code, count] = ["code", "count"].map(|name| builder.program.add_int_var(name));
    // One counter for each depth. A source of the largest size nests fewer than 80 loops.
    let mut counters: Vec<IntVar> = Vec::new();
    let mut open_loops: Vec<[Block; 2]> = Vec::new();
    for (event, span) in parsed.events() {
        if !matches!(event, Event::EndOnce) {
            builder.command(span, || label(&event))?;
        }
        match event {
            Event::Push(value) => {
                builder.emit(Op::Seek(1));
                builder.assign(TOP, value);
            }
            Event::Subtract { known_depth, .. } => {
                if known_depth < 2 {
                    builder.emit(Op::Fill(-1));
                }
                builder.mul_add(BENEATH, -1, 0);
                builder.emit(Op::Add { to: BENEATH, from: TOP });
                drop_top(&mut builder);
            }
            Event::Skip | Event::Once => {
                drop_top(&mut builder);
                drop_top(&mut builder);
            }
            Event::EndOnce => {}
            Event::Loop { count } => {
                if counters.len() == open_loops.len() {
                    let name = format!("counter{}", counters.len());
                    counters.push(builder.program.add_int_var(&name));
                }
                drop_top(&mut builder);
                open_loops.push(start_loop(&mut builder, counters[open_loops.len()], count));
            }
            Event::EndLoop => {
                let [body, after] = open_loops.pop().expect("every loop's end follows its start");
                let counter = counters[open_loops.len()];
                builder.terminate_then(Terminator::Repeat(counter, [body, after]), after);
            }
            Event::RunStackCode => {
                pop_into(&mut builder, code);
                builder.fail_if_negative(Place::Var(code), NEGATIVE_PROGRAM);
                pop_into(&mut builder, count);
                builder.emit(Op::RunStackCode { code, count, numeral: parsed.numeral });
            }
            Event::Fail(message) => {
                let always = builder.constant(1);
                builder.fail_if(always, Failure::Error, message);
                builder.terminate(Terminator::Halt);
            }
        }
    }
    builder.emit(Op::WriteStack);
    Ok(builder.finish())
}

fn label(event: &Event) -> String {
    match event {
        Event::Push(value) => format!("push {}", abbreviated_number(value)),
        Event::Subtract { .. } => "subtract".into(),
        Event::Fail(message) if *message != NEGATIVE_PROGRAM => "fourth command".into(),
        Event::EndLoop => "end of program".into(),
        _ => "repeat".into(),
    }
}

fn drop_top(builder: &mut Builder) {
    builder.assign(TOP, 0);
    builder.emit(Op::Seek(-1));
}

fn pop_into(builder: &mut Builder, var: IntVar) {
    builder.emit(Op::Fill(0));
    builder.emit(Op::Swap(Place::Var(var), TOP));
    drop_top(builder);
}

/// Pops the count and starts the body. Returns the body and the block after the loop.
fn start_loop(builder: &mut Builder, counter: IntVar, constant: Option<IBig>) -> [Block; 2] {
    let body = builder.new_block();
    let after = builder.new_block();
    if let Some(count) = constant {
        drop_top(builder);
        builder.assign(Place::Var(counter), count);
        builder.fall_into(body);
    } else {
        pop_into(builder, counter);
        let count = builder.emit(Op::Saturate(Place::Var(counter)));
        let is_zero = builder.with_constant(Binary::Eq, count, 0);
        builder.terminate_then(Terminator::Branch(is_zero, [body, after]), body);
    }
    [body, after]
}
