//! The deque, with its sweeps and transducers.

use super::{Host, Interpreter, Progress, Stop};
use crate::ir::{End, IfShort, Next, State, Sweep, Transducer, Transition, Value};

impl Interpreter {
    fn push_bit(&mut self, end: End, bit: bool) {
        match end {
            End::Front => self.deque.push_front(bit),
            End::Back => self.deque.push_back(bit),
        }
    }

    fn pop_bit(&mut self, end: End) -> Option<bool> {
        match end {
            End::Front => self.deque.pop_front(),
            End::Back => self.deque.pop_back(),
        }
    }

    pub(super) fn push(&mut self, end: End, bits: i64, count: u8) {
        debug_assert_eq!(bits >> count, 0, "pushed bits must fit their count");
        for bit in end.push_order(bits, count) {
            self.push_bit(end, bit);
        }
        self.work += u64::from(count) / 8;
    }

    pub(super) fn push_text(&mut self, text: &[u8], count: u32) {
        let bits = text.iter().flat_map(|&byte| End::Back.push_order(byte.into(), 8));
        self.deque.extend(bits.take(count as usize));
        self.work += u64::from(count) / 8;
    }

    pub(super) fn pop(&mut self, end: End, count: u8, if_short: IfShort) -> Result<i64, Stop> {
        if self.deque.len() < count.into() {
            return match if_short {
                IfShort::Halt => Err(Stop::Halted),
                IfShort::Zero => Ok(0),
                IfShort::Impossible => unreachable!("a pass promised that there are enough bits"),
            };
        }
        let mut bits = 0;
        for index in 0..count {
            let place = if end == End::Front { count - 1 - index } else { index };
            bits |= i64::from(self.pop_bit(end) == Some(true)) << place;
        }
        Ok(bits)
    }

    pub(super) fn rotate(&mut self, from: End, count: u32) {
        let count = (count as usize).checked_rem(self.deque.len()).unwrap_or(0);
        match from {
            End::Front => self.deque.rotate_left(count),
            End::Back => self.deque.rotate_right(count),
        }
        self.work += count as u64 / 64;
    }

    pub(super) fn write_deque(&mut self, spaced: bool, host: &mut impl Host) -> Result<(), Stop> {
        let mut digits: Vec<u8> = Vec::new();
        for &bit in &self.deque {
            if spaced && !digits.is_empty() {
                digits.push(b' ');
            }
            digits.push(b'0' + u8::from(bit));
        }
        self.work += digits.len() as u64;
        host.write(&digits)
    }

    /// Takes one cell.
    pub(super) fn sweep(&mut self, sweep: &Sweep, start: Value) -> Progress {
        let history_mask = (1 << sweep.history) - 1;
        let history = self.progress.unwrap_or(self.value(start)) & history_mask;
        let length = self.deque.len();
        if length < sweep.width.into() {
            return Progress::Done(history);
        }
        let mut window = history as u32;
        for index in 0..sweep.width.into() {
            let place = if sweep.reads_from == End::Front { index } else { length - 1 - index };
            window = window << 1 | u32::from(self.deque[place]);
        }
        if sweep.stop.holds(window, sweep.window()) {
            return Progress::Done(history);
        }
        for _ in 0..sweep.width {
            self.pop_bit(sweep.reads_from);
        }
        for formula in &sweep.writes {
            self.push_bit(sweep.reads_from.opposite(), formula.holds(window, sweep.window()));
        }
        self.work += u64::from(sweep.window()) + sweep.writes.len() as u64;
        self.progress = Some(i64::from(window) & history_mask);
        Progress::Unfinished
    }

    /// Takes one transition.
    pub(super) fn transduce(&mut self, transducer: &Transducer, start: Value) -> Progress {
        const EMPTY: usize = 2;
        let go = |next| Transition { bits: 0, count: 0, next };
        let state = self.progress.unwrap_or(self.value(start));
        let Transition { bits, count, next } = match transducer.states[state as usize] {
            State::Read(transitions) => {
                transitions[self.pop_bit(transducer.reads_from).map_or(EMPTY, usize::from)]
            }
            State::Write(transition) => transition,
            State::Call { callee, returns } => {
                self.transducer_frames.push(returns);
                go(callee)
            }
            State::Return { way, exit } => match self.transducer_frames.pop() {
                Some(returns) => go(Next::State(returns + u32::from(way))),
                None => go(Next::Exit(exit)),
            },
        };
        for place in (0..count).rev() {
            self.push_bit(transducer.reads_from.opposite(), bits >> place & 1 == 1);
        }
        self.work += 1 + u64::from(count) / 8;
        match next {
            Next::State(state) => {
                self.progress = Some(state.into());
                Progress::Unfinished
            }
            Next::Exit(exit) => {
                self.transducer_frames.clear();
                Progress::Done(exit.into())
            }
        }
    }
}
