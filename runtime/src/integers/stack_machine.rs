//! Runs stack code that is only known at run time.

use crate::int::Int;
use crate::shared::stack_code::{self, Command, FOURTH_COMMAND, NEGATIVE_PROGRAM, Numeral};
use crate::{cells, exit};
use alloc::{collections::BTreeMap, rc::Rc, vec::Vec};
use core::cell::RefCell;
use dashu_int::IBig;

type Code = Rc<[Command<Int>]>;

/// Bounds the memory kept for programs that may never run again.
const MOST_REMEMBERED: usize = 1024;

struct Remembered(RefCell<BTreeMap<IBig, Code>>);
// SAFETY: only the main thread evaluates code.
unsafe impl Sync for Remembered {}
static REMEMBERED: Remembered = Remembered(RefCell::new(BTreeMap::new()));

struct Frame {
    code: Code,
    next: usize,
    /// Including this iteration; at most 1 means that it is the last.
    iterations: Int,
}

/// # Safety
/// The cells are open; `code` and `count` are ints to consume, and `code` is not negative.
pub unsafe fn run(code: u64, count: u64, plain: u64, position: u64) {
    let numeral = if plain == 0 { Numeral::Bijective } else { Numeral::Plain };
    // SAFETY: the caller vouches for it.
    let (code, count) = unsafe { (Int::from_raw(code), Int::from_raw(count)) };
    let mut frames = Vec::from_iter(enter(&code, count, numeral));
    while let Some(mut frame) = frames.pop() {
        let Some((code, count)) = run_until_repeat(&mut frame, position) else { continue };
        let is_last = frame.iterations.as_small() == Some(1) || frame.iterations.is_negative();
        if !(is_last && frame.next == frame.code.len()) {
            frames.push(frame);
        }
        frames.extend(enter(&code, count, numeral));
    }
}

/// Returns the operands of the next `Repeat`, or nothing once the frame is finished.
fn run_until_repeat(frame: &mut Frame, position: u64) -> Option<(Int, Int)> {
    loop {
        for (index, command) in frame.code.iter().enumerate().skip(frame.next) {
            match command {
                Command::Push(literal) => cells::push(literal.clone()),
                Command::Subtract => {
                    let mut top = cells::pop(position);
                    top.subtract(&cells::pop(position));
                    cells::push(top);
                }
                Command::Repeat => {
                    let code = cells::pop(position);
                    if code.is_negative() {
                        exit::error_at(NEGATIVE_PROGRAM, position);
                    }
                    frame.next = index + 1;
                    return Some((code, cells::pop(position)));
                }
                Command::Fourth => exit::error_at(FOURTH_COMMAND, position),
            }
        }
        frame.next = 0;
        frame.iterations.subtract(&Int::small(1));
        if !frame.iterations.is_positive() {
            return None;
        }
    }
}

fn enter(code: &Int, iterations: Int, numeral: Numeral) -> Option<Frame> {
    let does_nothing = code.as_small() == Some(0) || iterations.as_small() == Some(0);
    (!does_nothing).then(|| Frame { code: decoded(&code.value(), numeral), next: 0, iterations })
}

fn decoded(number: &IBig, numeral: Numeral) -> Code {
    let mut remembered = REMEMBERED.0.borrow_mut();
    if let Some(code) = remembered.get(number) {
        return code.clone();
    }
    let commands = stack_code::decode(&number.clone().into_parts().1, numeral).into_iter();
    let code: Code = commands
        .map(|command| match command {
            Command::Push(literal) => Command::Push(literal.into()),
            Command::Repeat => Command::Repeat,
            Command::Subtract => Command::Subtract,
            Command::Fourth => Command::Fourth,
        })
        .collect();
    if remembered.len() == MOST_REMEMBERED {
        remembered.clear();
    }
    remembered.insert(number.clone(), code.clone());
    code
}
