//! What a transducer does with a window of several bits.

use super::rows::{Row, WIDEST};
use crate::shared::abi::{self, EncodedTransition, MAX_BITS};

/// Ends a step that would otherwise circle for ever without reading.
const MOST_EDGES: usize = 128;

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
    /// Ends with a return in the way `frame`. If there is no call to return from, `state` is an exit.
    Return,
    Exit,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct WideTransition {
    pub bits: u64,
    pub state: u32,
    pub frame: u32,
    /// With `shift`, the row of `state`.
    row: u32,
    shift: u8,
    pub count: u8,
    pub reads: u8,
    pub kind: Kind,
}

impl WideTransition {
    fn staying_in(state: u32) -> Self {
        Self { bits: 0, state, frame: 0, row: 0, shift: 0, count: 0, reads: 0, kind: Kind::Plain }
    }

    pub fn lead_to(&mut self, row: Row) {
        if matches!(self.kind, Kind::Plain | Kind::Widest) {
            self.kind = if self.reads == WIDEST && row.width() == WIDEST {
                Kind::Widest
            } else {
                Kind::Plain
            };
        }
        (self.row, self.shift) = (row.offset, row.shift);
    }

    #[inline(always)]
    pub fn next_row(&self) -> Row {
        Row { offset: self.row, shift: self.shift }
    }

    pub fn of_edge(edge: EncodedTransition) -> Self {
        let step = Self::staying_in(edge.target);
        let write = Self { bits: edge.operand, count: edge.count as u8, ..step };
        match edge.action {
            abi::CALL => Self { kind: Kind::Call, frame: edge.operand as u32, ..step },
            abi::RETURN => Self { kind: Kind::Return, frame: edge.operand as u32, ..step },
            abi::WRITE => write,
            abi::READ.. => Self { reads: 1, ..write },
        }
    }

    /// Follows edges for as long as one step can describe them. The top `width` bits of `window`
    /// are the input. It stops at a call, so that all callers share the callee's rows.
    pub fn work_out(edges: &[[EncodedTransition; 3]], state: u32, window: u64, width: u8) -> Self {
        let mut step = Self::staying_in(state);
        for _ in 0..MOST_EDGES {
            let Some(choices) = edges.get(step.state as usize).filter(|_| step.kind == Kind::Plain)
            else {
                break;
            };
            let next = Self::of_edge(choices[(window << step.reads >> 63) as usize]);
            let reads = step.reads + next.reads;
            let count = step.count + next.count;
            if reads > width || count > MAX_BITS {
                break;
            }
            step = Self { bits: step.bits << next.count | next.bits, reads, count, ..next };
        }
        if step.state as usize >= edges.len() && step.kind != Kind::Return {
            step.kind = Kind::Exit;
        }
        step
    }
}
