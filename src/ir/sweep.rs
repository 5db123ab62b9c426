//! Loops over the deque that can be done a word at a time.

use super::End;
use std::fmt;

/// The most bits in a sweep's window.
pub const WIDEST_WINDOW: u8 = 12;
/// With a word's worth of new bits, the history still fits in the word.
pub const LONGEST_HISTORY: u8 = 8;

/// A loop that takes *cells*, a few bits each, from one end of the deque, and for each pushes bits
/// at the other. What it does depends only on a *window*: the cell, and the *history* of the bits
/// that it read just before. The window's bits are numbered in the order that they were read:
///
/// ```text
/// x0 x1 | x2 x3          This is Rule 90 on cells `1 c`: it stops unless the cell starts
/// history  cell          with 1, and writes 1 and then the sum of this bit and the last.
///
/// stop if !x2; write 1; write (x1 ^ x3)
/// ```
///
/// It stops before a cell that `stop` holds for, or when there is no whole cell.
#[derive(Clone)]
pub struct Sweep {
    pub reads_from: End,
    /// In bits, as is `width`, the size of a cell.
    pub history: u8,
    pub width: u8,
    pub stop: Formula,
    /// In the order that they are pushed. All are constants unless there are `width` of them.
    pub writes: Vec<Formula>,
}

/// A Boolean function of a window.
#[derive(Clone, PartialEq)]
pub enum Formula {
    Constant(bool),
    Bit(u8),
    Not(Box<Formula>),
    Gate(Gate, Box<[Formula; 2]>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Gate {
    And,
    Or,
    Xor,
}

impl Gate {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
        }
    }
}

impl Sweep {
    pub fn window(&self) -> u8 {
        self.history + self.width
    }
}

impl Formula {
    /// `window` is a number of `size` bits, with `x0` highest.
    pub fn holds(&self, window: u32, size: u8) -> bool {
        match self {
            Self::Constant(constant) => *constant,
            Self::Bit(index) => window >> (size - 1 - index) & 1 == 1,
            Self::Not(inner) => !inner.holds(window, size),
            Self::Gate(gate, inputs) => {
                let [a, b] = inputs.each_ref().map(|input| input.holds(window, size));
                match gate {
                    Gate::And => a & b,
                    Gate::Or => a | b,
                    Gate::Xor => a ^ b,
                }
            }
        }
    }

    /// Roughly the instructions that it takes.
    pub fn cost(&self) -> usize {
        match self {
            Self::Constant(_) => 0,
            Self::Bit(_) => 1,
            Self::Not(inner) => 1 + inner.cost(),
            Self::Gate(_, inputs) => 1 + inputs[0].cost() + inputs[1].cost(),
        }
    }

    /// Whether it uses only bits of a window of this size.
    pub fn fits(&self, size: u8) -> bool {
        match self {
            Self::Constant(_) => true,
            Self::Bit(index) => *index < size,
            Self::Not(inner) => inner.fits(size),
            Self::Gate(_, inputs) => inputs.iter().all(|input| input.fits(size)),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Constant(constant) => write!(f, "{}", u8::from(*constant)),
            Self::Bit(index) => write!(f, "x{index}"),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Gate(gate, inputs) => {
                write!(f, "({} {} {})", inputs[0], gate.symbol(), inputs[1])
            }
        }
    }
}
