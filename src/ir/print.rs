//! The IR as text, for people. The format is not stable.

use super::*;
use std::fmt::{self, Display, Formatter};

impl Display for End {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(if *self == End::Front { "front" } else { "back" })
    }
}

impl Display for Next {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::State(state) => write!(f, "s{state}"),
            Self::Exit(exit) => write!(f, "exit {exit}"),
        }
    }
}

impl Display for Transition {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if self.count > 0 {
            write!(f, "{:01$b} ", self.bits, self.count.into())?;
        }
        self.target.fmt(f)
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Read([zero, one, empty]) => {
                write!(f, "0 -> {zero}; 1 -> {one}; empty -> {empty}")
            }
            Self::Write(edge) => edge.fmt(f),
            Self::Call { callee, returns } => write!(f, "call {callee}, returning from s{returns}"),
            Self::Return { way, exit } => write!(f, "return {way}, or exit {exit}"),
        }
    }
}

fn list<T: Display>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Program {
    fn show_place(&self, place: Place) -> String {
        match place {
            Place::Cell(offset) => format!("cell[{offset}]"),
            Place::Var(var) => format!("{}.{}", self.int_vars[var], var.as_u32()),
        }
    }

    fn show_op(&self, op: Op) -> String {
        let text = |text: Text| format!("\"{}\"", self.texts[text].escape_ascii());
        let place = |place| self.show_place(place);
        let lower = |word: &dyn fmt::Debug| format!("{word:?}").to_lowercase();
        match op {
            Op::Const(constant) => constant.to_string(),
            Op::Get(var) => format!("get {}", self.vars[var].name),
            Op::Set(var, value) => format!("set {}, {value}", self.vars[var].name),
            Op::Binary(operator, a, b) => format!("{} {a}, {b}", lower(&operator)),
            Op::Select(condition, one, zero) => format!("select {condition}, {one}, {zero}"),
            Op::Push { end, count, bits } => format!("push.{end} {count}, {bits}"),
            Op::PushText { text: bits, count } => format!("push_text {count}, {}", text(bits)),
            Op::Pop { end, count, if_short: IfShort::Impossible } => format!("pop.{end} {count}"),
            Op::Pop { end, count, if_short } => {
                format!("pop.{end} {count} or {}", lower(&if_short))
            }
            Op::Length => "length".into(),
            Op::Transduce { transducer, state } => format!("transduce {transducer}, {state}"),
            Op::ReadByte => "read_byte".into(),
            Op::WriteByte(byte) => format!("write_byte {byte}"),
            Op::WriteText(bytes) => format!("write_text {}", text(bytes)),
            Op::WriteRepeated { bytes, count, times } => {
                format!("write_repeated {count}, {bytes}, {times}")
            }
            Op::WriteDeque { spaced } => {
                format!("write_deque{}", if spaced { " spaced" } else { "" })
            }
            Op::Filter(filter) => format!("run {filter}"),
            Op::Note(message) => format!("note {}", text(message)),
            Op::FailIf { condition, failure, message } => {
                format!("{}_if {condition}, {}", lower(&failure), text(message))
            }
            Op::Seek(distance) => format!("seek {distance}"),
            Op::Assign(to, value) => format!("{} = {}", place(to), self.integers[value]),
            Op::Copy { to, from } => format!("{} = {}", place(to), place(from)),
            Op::Swap(a, b) => format!("swap {}, {}", place(a), place(b)),
            Op::Add { to, from } => format!("{} += {}", place(to), place(from)),
            Op::MulAdd { place: to, factor, addend } => {
                format!(
                    "{0} = {0} * {1} + {2}",
                    place(to),
                    self.integers[factor],
                    self.integers[addend]
                )
            }
            Op::Clamp(int) => format!("clamp {}", place(int)),
            Op::Saturate(int) => format!("saturate {}", place(int)),
            Op::FailIfNegative(int, message) => {
                format!("error_if_negative {}, {}", place(int), text(message))
            }
            Op::WriteInt(int) => format!("write_int {}", place(int)),
            Op::ReadLine(offset) => format!("read_line cell[{offset}]"),
            Op::FastForward { cell_loop, counter } => {
                format!("fast_forward {cell_loop}, {}", place(Place::Var(counter)))
            }
            Op::Fill(offset) => format!("fill cell[{offset}]"),
            Op::WriteStack => "write_stack".into(),
            Op::RunStackCode { code, count, numeral } => {
                format!(
                    "evaluate {} {}, {}",
                    lower(&numeral),
                    place(Place::Var(code)),
                    place(Place::Var(count))
                )
            }
            Op::Step(label) => format!("step {}", text(label)),
        }
    }

    fn show_terminator(&self, terminator: &Terminator) -> String {
        let targets = list(terminator.local_successors());
        match terminator {
            Terminator::Halt => "halt".into(),
            Terminator::Jump(_) => format!("jump {targets}"),
            Terminator::Branch(value, _) => format!("branch {value} [{targets}]"),
            Terminator::Switch(value, _) => format!("switch {value} [{targets}]"),
            Terminator::Repeat(counter, _) => {
                format!("repeat {} [{targets}]", self.show_place(Place::Var(*counter)))
            }
            Terminator::Call(blocks) => format!("call {} [{targets}]", blocks[0]),
            Terminator::Return(index) => format!("return {index}"),
        }
    }

    fn write_table(&self, f: &mut Formatter, op: Op) -> fmt::Result {
        match op {
            Op::Transduce { transducer: id, .. } => {
                let transducer = &self.transducers[id];
                writeln!(f, "{id} reads from the {}:", transducer.reads_from)?;
                for (number, state) in transducer.states.iter().enumerate() {
                    writeln!(f, "  s{number}: {state}")?;
                }
            }
            Op::Filter(id) => writeln!(f, "{id}: {} x 256 steps", self.filters[id].states.len())?,
            Op::FastForward { cell_loop: id, .. } => {
                let CellLoop { cells, iteration } = &self.cell_loops[id];
                writeln!(f, "{id}:")?;
                for (cell, row) in cells.iter().zip(&iteration.updates) {
                    writeln!(f, "  cell[{cell}] = [{}]", list(row))?;
                }
                iteration
                    .guards
                    .iter()
                    .try_for_each(|guard| writeln!(f, "  0 <= [{}]", list(guard)))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The program, with `origin`'s words beside each instruction that starts a new command.
    pub fn display<'a>(
        &'a self,
        origin: impl Fn(Span) -> Option<String> + 'a,
    ) -> impl Display + 'a {
        fmt::from_fn(move |f| {
            let order = graph::reverse_postorder(self);
            for &block in &order {
                let data = &self.blocks[block];
                writeln!(f, "{block}:")?;
                let insts = data.insts.iter().enumerate().map(|(index, inst)| {
                    match verify::has_value(inst.op) {
                        true => {
                            (format!("{} = {}", Value::at(index), self.show_op(inst.op)), inst.span)
                        }
                        false => (self.show_op(inst.op), inst.span),
                    }
                });
                let mut last = Span::default();
                for (line, span) in
                    insts.chain([(self.show_terminator(&data.terminator), data.span)])
                {
                    let is_new =
                        std::mem::replace(&mut last, span) != span && span != Span::default();
                    match is_new.then(|| origin(span)).flatten() {
                        Some(origin) => writeln!(f, "  {line:40} ; {origin}")?,
                        None => writeln!(f, "  {line}")?,
                    }
                }
            }
            order
                .iter()
                .flat_map(|&block| self.blocks[block].ops())
                .try_for_each(|op| self.write_table(f, op))
        })
    }
}
