//! Sweeps, a word at a time.
//!
//! One word holds the history and then as many cells as fit, in the [stream's](super::stream)
//! order. Shifting it lines up the same bit of every cell's window, so one instruction evaluates a
//! gate for them all. For cells of two bits, with a history of two:
//!
//! ```text
//! the word           h0 h1 a0 a1 b0 b1 c0 c1 ...
//! x1, for each cell  h1 .  a1 .  b1 .  c1 .          the word, one place earlier
//! x3                 a1 .  b1 .  c1 .  d1 .          three places earlier
//! x1 ^ x3            A  .  B  .  C  .  D  .
//! ```

use super::Lowering;
use super::registers::Slot;
use super::stream::{SURE_PLACES, Stream};
use crate::ir::Binary::{And, Min, Mul, Or, Sub, Xor};
use crate::ir::{Formula, Gate, Shortcut, Sweep, SweepId};
use crate::shared::abi::MAX_BITS;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types::I64};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// The layout of a word for one sweep.
#[derive(Clone, Copy)]
struct Shape<'a> {
    sweep: &'a Sweep,
    stream: Stream,
    /// As many as one push can take the output of.
    cells: u8,
}

/// What goes round the loop.
#[derive(Clone, Copy)]
struct Carried {
    /// From place 0, with zeros after it.
    history: Value,
    /// See [`Stream::load_written`].
    written: Value,
}

/// A word of cells, and what the sweep would do with each.
struct Batch {
    word: Value,
    /// A one at the start of each cell that it would stop at.
    stops: Value,
    output: Value,
}

impl Lowering<'_, '_> {
    pub(super) fn sweep(&mut self, id: SweepId, history: Value) -> Value {
        let sweep = &self.backend.program.sweeps[id];
        self.with_registers(&[Slot::Back, Slot::Front], |this| {
            let run = |this: &mut Self| this.sweep_loop(sweep, history);
            this.noting_distance(Shortcut::Sweep(id), sweep.reads_from, run)
        })
    }

    /// ```text
    ///          ┌── no stop: take the whole word ──┐
    /// ──► top ─┤                                  ├──► top
    ///          └── take the cells before the stop ┴──► done, unless it took all that there were
    /// ```
    fn sweep_loop(&mut self, sweep: &Sweep, history: Value) -> Value {
        let cells = MAX_BITS / sweep.width.max(sweep.writes.len() as u8);
        let shape = Shape { sweep, stream: Stream { reads_from: sweep.reads_from }, cells };
        let top = self.builder.create_block();
        let whole = self.builder.create_block();
        let part = self.builder.create_block();
        let done = self.builder.create_block();
        let history = shape.history_to_places(self, history);
        let written = shape.stream.load_written(self);
        self.ins().jump(top, &[history.into(), written.into()]);

        self.builder.switch_to_block(top);
        let history = self.builder.append_block_param(top, I64);
        let written = self.builder.append_block_param(top, I64);
        let carried = Carried { history, written };
        let length = self.length();
        let batch = shape.look(self, carried, length, [whole, part]);

        self.start_sealed(whole);
        let all = self.word(shape.bits_read());
        let next = shape.take(self, carried, &batch[0], all);
        self.ins().jump(top, &[next.history.into(), next.written.into()]);

        self.start_sealed(part);
        let available = shape.whole_cells(self, length);
        let read = shape.bits_before_stop(self, batch[1].stops, available);
        let next = shape.take(self, carried, &batch[1], read);
        // One less than 0 is the largest number, so this also ends a sweep with no cell to take.
        let last = self.with_constant(Sub, available, 1);
        let goes_on = self.ins().icmp(IntCC::UnsignedGreaterThan, read, last);
        self.ins().brif(goes_on, top, &[next.history.into(), next.written.into()], done, &[]);
        self.builder.seal_block(top);

        self.start_sealed(done);
        shape.history_from_places(self, next.history)
    }

    fn start_sealed(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }
}

impl Shape<'_> {
    fn bits_read(self) -> u8 {
        self.cells * self.sweep.width
    }

    /// Ones at this place in each cell of `width` bits.
    fn in_each_cell(self, place: u8, width: u8) -> i64 {
        self.stream.mask((0..self.cells).map(|cell| cell * width + place))
    }

    /// Evaluates the next word, and branches on whether all of it can be taken. Returns the word
    /// as each of the two blocks sees it.
    fn look(
        self,
        code: &mut Lowering,
        carried: Carried,
        length: Value,
        [whole, part]: [Block; 2],
    ) -> [Batch; 2] {
        let long = code.builder.create_block();
        let short = code.builder.create_block();
        let sure = code.word(SURE_PLACES);
        let is_long = code.ins().icmp(IntCC::UnsignedGreaterThan, length, sure);
        code.ins().brif(is_long, long, &[], short, &[]);

        code.start_sealed(long);
        let unread = self.stream.load_unread(code);
        let batch = self.evaluate(code, carried.history, unread);
        code.ins().brif(batch.stops, part, &batch.values().map(Into::into), whole, &[]);

        // All of a short deque is in a register. A load would wait for the stores that wrote it.
        code.start_sealed(short);
        let surplus = code.ins().ineg(length);
        let unread = self.stream.earlier(code, carried.written, surplus);
        let last_batch = self.evaluate(code, carried.history, unread);
        code.ins().jump(part, &last_batch.values().map(Into::into));

        let [word, stops, output] = [(); 3].map(|()| code.builder.append_block_param(part, I64));
        [batch, Batch { word, stops, output }]
    }

    fn evaluate(self, code: &mut Lowering, history: Value, unread: Value) -> Batch {
        let mut word = self.stream.shifted(code, unread, self.sweep.history.into());
        if self.sweep.history > 0 {
            word = code.binary(Or, history, word);
        }
        let mut windows = Windows { stream: self.stream, word, shifted: FxHashMap::default() };
        let stops = windows.evaluate(code, &self.sweep.stop, 0);
        let stops = code.with_constant(And, stops, self.in_each_cell(0, self.sweep.width));
        Batch { word, stops, output: self.output(code, &mut windows) }
    }

    fn output(self, code: &mut Lowering, windows: &mut Windows) -> Value {
        let width = self.sweep.writes.len() as u8;
        let mut ones = 0;
        // In a plain copy every place takes the same value, so it needs no masks at all.
        let mut masks = IndexMap::<Value, i64, FxBuildHasher>::default();
        for (formula, place) in self.sweep.writes.iter().zip(0..) {
            let mask = self.in_each_cell(place, width);
            match formula {
                Formula::Constant(true) => ones |= mask,
                Formula::Constant(false) => {}
                _ => *masks.entry(windows.evaluate(code, formula, place)).or_default() |= mask,
            }
        }
        let mut output = code.word(ones);
        for (value, mask) in masks {
            if mask == self.stream.mask(0..self.cells * width) {
                return value;
            }
            let bits = code.with_constant(And, value, mask);
            output = code.binary(Or, output, bits);
        }
        output
    }

    /// The bits of the whole cells in the deque, or in a word if that has fewer.
    fn whole_cells(self, code: &mut Lowering, length: Value) -> Value {
        let bits = code.with_constant(Min, length, self.bits_read());
        let cells = self.count_cells(code, bits);
        code.with_constant(Mul, cells, self.sweep.width)
    }

    fn count_cells(self, code: &mut Lowering, bits: Value) -> Value {
        let width = code.word(self.sweep.width);
        code.ins().udiv(bits, width)
    }

    fn bits_before_stop(self, code: &mut Lowering, stops: Value, available: Value) -> Value {
        let first_place = code.word(self.stream.mask([0]));
        let end = self.stream.later(code, first_place, available);
        let stops = code.binary(Or, stops, end);
        self.stream.first_one(code, stops)
    }

    /// Takes the cells in the first `read` bits of the batch, which may be none.
    fn take(self, code: &mut Lowering, carried: Carried, batch: &Batch, read: Value) -> Carried {
        let stream = self.stream;
        let mut count = read;
        if self.sweep.writes.len() != self.sweep.width.into() {
            let cells = self.count_cells(code, read);
            count = code.with_constant(Mul, cells, self.sweep.writes.len() as i64);
        }
        // A shift by 64 would be one by 0, so this takes two.
        let rest = code.with_constant(Xor, count, 63);
        let new = stream.later(code, batch.output, rest);
        let new = stream.shifted(code, new, 1);
        let older = stream.earlier(code, carried.written, count);
        let written = code.binary(Or, older, new);
        code.retract(stream.reads_from, read);
        code.extend(stream.writes_at(), count, written);
        code.make_room_at(stream.writes_at());

        let history = stream.earlier(code, batch.word, read);
        let history = code.with_constant(And, history, stream.mask(0..self.sweep.history));
        Carried { history, written }
    }

    /// From a number whose earliest bit is highest.
    fn history_to_places(self, code: &mut Lowering, number: Value) -> Value {
        let mut history = code.word(0);
        for place in 0..self.sweep.history {
            let bit = code.with_constant(And, number, 1 << (self.sweep.history - 1 - place));
            let one = code.with_constant(Or, history, self.stream.mask([place]));
            history = code.ins().select(bit, one, history);
        }
        history
    }

    fn history_from_places(self, code: &mut Lowering, history: Value) -> Value {
        let mut number = code.word(0);
        for place in 0..self.sweep.history {
            let bit = code.with_constant(And, history, self.stream.mask([place]));
            let one = code.with_constant(Or, number, 1 << (self.sweep.history - 1 - place));
            number = code.ins().select(bit, one, number);
        }
        number
    }
}

impl Batch {
    fn values(&self) -> [Value; 3] {
        [self.word, self.stops, self.output]
    }
}

/// The windows of all the cells in a word.
struct Windows {
    stream: Stream,
    word: Value,
    /// The word, by how far it has been moved.
    shifted: FxHashMap<i64, Value>,
}

impl Windows {
    /// Each cell's result is at `place` within the cell. The other places are left as they fall.
    fn evaluate(&mut self, code: &mut Lowering, formula: &Formula, place: u8) -> Value {
        match formula {
            Formula::Constant(constant) => code.word(-i64::from(*constant)),
            Formula::Bit(index) => {
                let distance = i64::from(place) - i64::from(*index);
                let shift = || self.stream.shifted(code, self.word, distance);
                *self.shifted.entry(distance).or_insert_with(shift)
            }
            Formula::Not(inner) => {
                let inner = self.evaluate(code, inner, place);
                code.ins().bnot(inner)
            }
            Formula::Gate(gate, inputs) => {
                let a = self.evaluate(code, &inputs[0], place);
                let b = self.evaluate(code, &inputs[1], place);
                let operator = match gate {
                    Gate::And => And,
                    Gate::Or => Or,
                    Gate::Xor => Xor,
                };
                code.binary(operator, a, b)
            }
        }
    }
}
