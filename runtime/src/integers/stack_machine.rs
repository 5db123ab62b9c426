//! Runs stack code that is only known at run time.

use super::cells::Cells;
use super::int::Int;
use crate::io::exit;
use crate::shared::stack_code::{self, Command, FOURTH_COMMAND, NEGATIVE_PROGRAM, Numeral};
use alloc::{collections::BTreeMap, rc::Rc, vec::Vec};
use core::cell::RefCell;
use dashu_int::IBig;

type Commands = Rc<[Command<Int>]>;

/// Bounds the memory kept for programs that may never run again.
const MOST_REMEMBERED: usize = 1024;

/// Memoises the decoding of numbers.
struct Remembered(RefCell<BTreeMap<IBig, Commands>>);
// SAFETY: only the main thread runs stack code, and never in a signal handler.
unsafe impl Sync for Remembered {}
static REMEMBERED: Remembered = Remembered(RefCell::new(BTreeMap::new()));

/// A program that is being repeated. These are kept in a vector, so nesting needs no recursion.
struct Repetition {
    commands: Commands,
    next: usize,
    /// Including this iteration; at most 1 means that it is the last.
    iterations: Int,
}

/// `code` must not be negative.
///
/// # Safety
/// `code` and `count` are ints to consume.
pub unsafe fn run(code: u64, count: u64, plain: u64, position: u64) {
    let numeral = if plain == 0 { Numeral::Bijective } else { Numeral::Plain };
    // SAFETY: generated code gives both up.
    let (code, count) = unsafe { (Int::from_raw(code), Int::from_raw(count)) };
    let mut open = Vec::from_iter(Repetition::new(&code, count, numeral));
    while let Some(mut repetition) = open.pop() {
        let Some((code, count)) = repetition.run_until_repeat(position) else { continue };
        // As with a tail call, a `*` that comes last needs nothing kept.
        if !repetition.is_finished() {
            open.push(repetition);
        }
        open.extend(Repetition::new(&code, count, numeral));
    }
}

impl Repetition {
    /// Nothing if it would do nothing.
    fn new(code: &Int, iterations: Int, numeral: Numeral) -> Option<Self> {
        if code.as_small() == Some(0) || iterations.as_small() == Some(0) {
            return None;
        }
        Some(Self { commands: decoded(&code.value(), numeral), next: 0, iterations })
    }

    fn is_finished(&self) -> bool {
        let is_last = self.iterations.as_small() == Some(1) || self.iterations.is_negative();
        is_last && self.next == self.commands.len()
    }

    /// Returns the operands of the next `Repeat`, or nothing once all iterations are done.
    fn run_until_repeat(&mut self, position: u64) -> Option<(Int, Int)> {
        let stack = Cells::get();
        loop {
            for (index, command) in self.commands.iter().enumerate().skip(self.next) {
                match command {
                    Command::Push(literal) => stack.push(literal.clone()),
                    Command::Subtract => {
                        let mut top = stack.pop(position);
                        top.subtract(&stack.pop(position));
                        stack.push(top);
                    }
                    Command::Repeat => {
                        let code = stack.pop(position);
                        if code.is_negative() {
                            exit::error_at(NEGATIVE_PROGRAM, position);
                        }
                        self.next = index + 1;
                        return Some((code, stack.pop(position)));
                    }
                    Command::Fourth => exit::error_at(FOURTH_COMMAND, position),
                }
            }
            self.next = 0;
            self.iterations.subtract(&Int::small(1));
            if !self.iterations.is_positive() {
                return None;
            }
        }
    }
}

fn decoded(number: &IBig, numeral: Numeral) -> Commands {
    let mut remembered = REMEMBERED.0.borrow_mut();
    if let Some(commands) = remembered.get(number) {
        return commands.clone();
    }
    let (_sign, magnitude) = number.clone().into_parts();
    let with_int = |command: Command| match command {
        Command::Push(literal) => Command::Push(literal.into()),
        Command::Repeat => Command::Repeat,
        Command::Subtract => Command::Subtract,
        Command::Fourth => Command::Fourth,
    };
    let commands: Commands =
        stack_code::decode(&magnitude, numeral).into_iter().map(with_int).collect();
    if remembered.len() == MOST_REMEMBERED {
        remembered.clear();
    }
    remembered.insert(number.clone(), commands.clone());
    commands
}
