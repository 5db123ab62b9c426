//! The interpreter's state as one short line, in its language's terms.

use crate::ir::View;
use crate::ir::interp::{Interpreter, Tape};
use crate::show::abbreviated_number;
use dashu_int::IBig;
use std::collections::VecDeque;

/// How much is shown: bits at each end of a deque, and cells each side of a head or cursor.
const END_BITS: usize = 24;
const TAPE_REACH: i64 = 12;
const SHOWN_CELLS: i64 = 4;
const STACK_DEPTH: i64 = 8;

pub fn describe(view: View, interpreter: &Interpreter) -> String {
    match view {
        View::Queue => format!("queue {}", bits(&interpreter.deque)),
        View::Deque { register } => {
            format!("register {}  deque {}", interpreter.vars[register], bits(&interpreter.deque))
        }
        View::Tape { head, marks } => {
            pebbles(interpreter.vars[head], marks.map(|mark| interpreter.vars[mark]))
        }
        View::Cells => cells(&interpreter.tape),
        View::Stack => stack(&interpreter.tape),
    }
}

fn bits(deque: &VecDeque<bool>) -> String {
    let digits =
        |range| deque.range(range).map(|&bit| if bit { '1' } else { '0' }).collect::<String>();
    match deque.len() {
        0 => "empty".into(),
        length if length <= 2 * END_BITS + 16 => digits(0..length),
        length => {
            format!("{}…{} ({length} bits)", digits(0..END_BITS), digits(length - END_BITS..length))
        }
    }
}

fn pebbles(head: i64, mut marks: [i64; 4]) -> String {
    marks.sort_unstable();
    let digits = |range: std::ops::Range<i64>| {
        range.map(|at| if marks.contains(&(head + at)) { '1' } else { '0' }).collect::<String>()
    };
    format!(
        "tape …{}|{}…  head {head}  pebbles {marks:?}",
        digits(-TAPE_REACH..0),
        digits(0..TAPE_REACH)
    )
}

fn cells(tape: &Tape) -> String {
    let cursor = tape.cursor;
    let (first, last) = tape.extent();
    let from = first.max(cursor - SHOWN_CELLS);
    let to = last.min(cursor + SHOWN_CELLS);
    let cell = |index| {
        let value = tape.cell(index);
        let text = if *value < IBig::ZERO { "_".into() } else { abbreviated_number(value) };
        if index == cursor { format!("[{text}]") } else { text }
    };
    let shown: Vec<String> = (from..=to).map(cell).collect();
    format!(
        "index {cursor}  cells {}{}{}",
        if from > first { "… " } else { "" },
        shown.join(" "),
        if to < last { " …" } else { "" }
    )
}

fn stack(tape: &Tape) -> String {
    let from = tape.floor.max(tape.cursor - STACK_DEPTH + 1);
    let shown: Vec<String> =
        (from..=tape.cursor).map(|index| abbreviated_number(tape.cell(index))).collect();
    match from - tape.floor {
        _ if shown.is_empty() => "stack empty".into(),
        0 => format!("stack {}", shown.join(" ")),
        hidden => format!("stack ({hidden} more) … {}", shown.join(" ")),
    }
}
