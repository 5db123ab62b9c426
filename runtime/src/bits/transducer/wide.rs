//! What a transducer does with a *window* of several bits.

use crate::shared::abi::{self, EncodedTransition, MAX_BITS};

/// The widest window. It is a whole number of cells of most sizes, and a wider row would lose as
/// much to the processor's cache as it gained.
pub const WIDEST: u8 = 12;
/// Ends a walk that would otherwise circle for ever without reading.
const MOST_TRANSITIONS: usize = 128;

/// Whether this many bits are most of a window.
pub fn uses_window(reads: u8, width: u8) -> bool {
    reads >= width - width / 4
}

/// One state's wide transitions, a slot for each window.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Row {
    /// Where the slots are in the cache, or 0 for no row.
    pub offset: u32,
    /// 64 less the width of a window.
    pub shift: u8,
}

impl Row {
    pub fn width(self) -> u8 {
        64 - self.shift
    }
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Kind {
    /// Zero, so that fresh memory is an empty row.
    Unknown = 0,
    Plain,
    /// Plain, and from one widest row to another, reading the whole window.
    Widest,
    /// Ends with a call, whose frame is `frame`.
    Call,
    /// Ends with a return in the way `frame`. With no call to return from, `next` is an exit.
    Return,
    Exit,
}

/// Several transitions in a row, as one.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct WideTransition {
    pub bits: u64,
    pub next: u32,
    pub frame: u32,
    /// The two fields of `next`'s [`Row`], apart so that the padding after them is used.
    row_offset: u32,
    row_shift: u8,
    pub writes: u8,
    pub reads: u8,
    pub kind: Kind,
}

impl WideTransition {
    /// Does nothing but go to a state.
    fn to(next: u32) -> Self {
        Self {
            bits: 0,
            next,
            frame: 0,
            row_offset: 0,
            row_shift: 0,
            writes: 0,
            reads: 0,
            kind: Kind::Plain,
        }
    }

    pub fn of(single: EncodedTransition) -> Self {
        let go = Self::to(single.next);
        let write = Self { bits: single.operand, writes: single.count, ..go };
        match single.action {
            abi::CALL => Self { kind: Kind::Call, frame: single.operand as u32, ..go },
            abi::RETURN => Self { kind: Kind::Return, frame: single.operand as u32, ..go },
            abi::WRITE => write,
            abi::READ.. => Self { reads: 1, ..write },
        }
    }

    /// Follows transitions for as long as one can describe them all. The top `width` bits of
    /// `window` are the input. It stops at a call, so that all callers share the callee's rows.
    ///
    /// It gives up the window's last few bits in order to end at a join, which is usually the start
    /// of one of the program's own steps. Far fewer states then need a row.
    pub fn work_out(table: &[[EncodedTransition; 3]], state: u32, window: u64, width: u8) -> Self {
        let mut wide = Self::to(state);
        let mut to_last_join = wide;
        for _ in 0..MOST_TRANSITIONS {
            let Some(choices) = table.get(wide.next as usize) else { break };
            let bit = window << wide.reads >> 63;
            let choice = choices[bit as usize];
            let single = Self::of(choice);
            let reads = wide.reads + single.reads;
            let writes = wide.writes + single.writes;
            if reads > width && uses_window(to_last_join.reads, width) {
                return to_last_join;
            }
            if reads > width || writes > MAX_BITS {
                break;
            }
            wide = Self { bits: wide.bits << single.writes | single.bits, reads, writes, ..single };
            if wide.kind != Kind::Plain {
                break;
            }
            if choice.is_to_join == 1 {
                to_last_join = wide;
            }
        }
        if wide.next as usize >= table.len() && wide.kind != Kind::Return {
            wide.kind = Kind::Exit;
        }
        wide
    }

    pub fn lead_to(&mut self, row: Row) {
        if matches!(self.kind, Kind::Plain | Kind::Widest) {
            let is_widest = self.reads == WIDEST && row.width() == WIDEST;
            self.kind = if is_widest { Kind::Widest } else { Kind::Plain };
        }
        self.row_offset = row.offset;
        self.row_shift = row.shift;
    }

    #[inline(always)]
    pub fn next_row(&self) -> Row {
        Row { offset: self.row_offset, shift: self.row_shift }
    }
}
