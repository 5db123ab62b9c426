//! Instructions.

use super::{CellLoopId, FilterId, IntVar, Integer, Text, TransducerId, Value, Var};
use crate::shared::abi::{STATUS_ERROR, STATUS_LIMIT};
use crate::shared::stack_code::Numeral;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    Front,
    Back,
}

impl End {
    pub fn opposite(self) -> Self {
        match self {
            Self::Front => Self::Back,
            Self::Back => Self::Front,
        }
    }
}

/// What a pop does when the deque has too few bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IfShort {
    Halt,
    /// Gives 0. Only for single bits.
    Zero,
    /// A pass has shown that it has enough.
    Impossible,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    /// Reported with the instruction's position.
    Error,
    Limit,
}

impl Failure {
    pub fn status(self) -> u8 {
        match self {
            Self::Error => STATUS_ERROR,
            Self::Limit => STATUS_LIMIT,
        }
    }
}

/// Where an unbounded integer lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    /// At this distance from the cursor.
    Cell(i8),
    Var(IntVar),
}

/// Arithmetic wraps, and shifts use the lowest six bits of their distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    /// Unsigned. Dividing by 0 gives all ones.
    Div,
    /// Unsigned.
    Min,
    And,
    Or,
    Xor,
    Shl,
    /// Unsigned.
    Shr,
    Eq,
    /// Signed.
    Less,
}

impl Binary {
    pub fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Div => (a as u64).checked_div(b as u64).map_or(-1, |quotient| quotient as i64),
            Self::Min => (a as u64).min(b as u64) as i64,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a.wrapping_shl(b as u32),
            Self::Shr => (a as u64).wrapping_shr(b as u32) as i64,
            Self::Eq => (a == b).into(),
            Self::Less => (a < b).into(),
        }
    }
}

/// A run of deque bits is a number whose highest bit is the frontmost, at either end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(i64),
    Get(Var),
    Set(Var, Value),
    Binary(Binary, Value, Value),
    /// The second value if the first is 1, else the third.
    Select(Value, Value, Value),

    /// `bits` must fit in `count` bits.
    Push {
        end: End,
        count: u8,
        bits: Value,
    },
    /// Pushes the text's first `count` bits at the back.
    PushText {
        text: Text,
        count: u32,
    },
    Pop {
        end: End,
        count: u8,
        if_short: IfShort,
    },
    Length,
    /// Runs a transducer from `state`, and gives the number of the exit it takes.
    Transduce {
        transducer: TransducerId,
        state: Value,
    },

    /// Gives -1 at the end of the input.
    ReadByte,
    WriteByte(Value),
    WriteText(Text),
    /// Writes the lowest `count` bytes of `bytes`, lowest first, `times` (unsigned) times.
    WriteRepeated {
        bytes: Value,
        count: u8,
        times: Value,
    },
    /// Writes the deque as digits, front first, with spaces between them or without.
    WriteDeque {
        spaced: bool,
    },
    /// Runs a filter from its first state, and gives the state that it stops in.
    Filter(FilterId),
    /// Writes a line to stderr.
    Note(Text),
    FailIf {
        condition: Value,
        failure: Failure,
        message: Text,
    },

    /// Moves the cursor.
    Seek(i32),
    Assign(Place, Integer),
    Copy {
        to: Place,
        from: Place,
    },
    Swap(Place, Place),
    Add {
        to: Place,
        from: Place,
    },
    MulAdd {
        place: Place,
        factor: Integer,
        addend: Integer,
    },
    /// Makes a negative integer 0.
    Clamp(Place),
    /// Gives the nearest word in `-2^62..2^62`.
    Saturate(Place),
    FailIfNegative(Place, Text),
    WriteInt(Place),
    /// Stores a line's length in this cell, and its bytes in those after it.
    ReadLine(i8),
    /// Runs none, some, or all but one of the counter's iterations of a loop, and takes them from
    /// the counter.
    FastForward {
        cell_loop: CellLoopId,
        counter: IntVar,
    },

    // The cells from a floor up to the cursor also serve as a stack, at first empty. A program
    // that uses these keeps the cursor from going more than one cell below the floor, and leaves
    // the cells below the floor alone.
    /// Lowers the floor to this cell, reading an integer into each cell on the way.
    Fill(i8),
    /// Writes the stack from the floor up, a number to a line.
    WriteStack,
    /// Runs the stack program that `code` spells, `count` times, and zeroes both variables.
    RunStackCode {
        code: IntVar,
        count: IntVar,
        numeral: Numeral,
    },

    /// Marks the start of a source command, for tracing.
    Step(Text),
}

impl Op {
    pub fn map_operands(mut self, mut map: impl FnMut(Value) -> Value) -> Self {
        let mut update = |value: &mut Value| *value = map(*value);
        match &mut self {
            Self::Set(_, a)
            | Self::Push { bits: a, .. }
            | Self::Transduce { state: a, .. }
            | Self::WriteByte(a)
            | Self::FailIf { condition: a, .. } => update(a),
            Self::Binary(_, a, b) | Self::WriteRepeated { bytes: a, times: b, .. } => {
                [a, b].into_iter().for_each(update)
            }
            Self::Select(a, b, c) => [a, b, c].into_iter().for_each(update),
            _ => {}
        }
        self
    }

    pub fn operands(self) -> SmallVec<[Value; 3]> {
        let mut operands = SmallVec::new();
        self.map_operands(|value| {
            operands.push(value);
            value
        });
        operands
    }

    pub fn map_places(mut self, mut map: impl FnMut(Place) -> Place) -> Self {
        let mut update = |place: &mut Place| *place = map(*place);
        match &mut self {
            Self::Assign(a, _)
            | Self::MulAdd { place: a, .. }
            | Self::Clamp(a)
            | Self::Saturate(a)
            | Self::FailIfNegative(a, _)
            | Self::WriteInt(a) => update(a),
            Self::Copy { to: a, from: b } | Self::Swap(a, b) | Self::Add { to: a, from: b } => {
                [a, b].into_iter().for_each(update);
            }
            _ => {}
        }
        self
    }

    pub fn places(self) -> SmallVec<[Place; 2]> {
        let mut places = SmallVec::new();
        self.map_places(|place| {
            places.push(place);
            place
        });
        places
    }

    /// Whether it can be dropped when nothing uses its value.
    pub fn is_pure(self) -> bool {
        use Op::*;
        matches!(self, Const(_) | Get(_) | Binary(..) | Select(..) | Length | Saturate(_))
    }

    /// Whether it touches nothing but values and variables.
    pub fn is_scalar(self) -> bool {
        use Op::*;
        matches!(self, Const(_) | Get(_) | Set(..) | Binary(..) | Select(..))
    }

    pub fn uses_deque(self) -> bool {
        use Op::*;
        matches!(
            self,
            Push { .. }
                | PushText { .. }
                | Pop { .. }
                | Length
                | Transduce { .. }
                | WriteDeque { .. }
        )
    }

    /// Whether it moves the cursor, or reaches integers that `places` does not list.
    pub fn uses_whole_tape(self) -> bool {
        use Op::*;
        matches!(
            self,
            Seek(_) | ReadLine(_) | FastForward { .. } | Fill(_) | WriteStack | RunStackCode { .. }
        )
    }

    pub fn uses_cells(self) -> bool {
        self.uses_whole_tape() || self.places().iter().any(|place| matches!(place, Place::Cell(_)))
    }
}
