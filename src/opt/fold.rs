//! Simplifies each block alone: folds constants, reuses values and variables' contents, and
//! joins constant output into texts. It leaves unused values to `dead_code`.

use crate::ir::builder::Code;
use crate::ir::{Binary, Interner, Op, Program, Terminator, Text, Value, Var};
use crate::source::Span;
use rustc_hash::FxHashMap;

pub fn run(program: &mut Program) {
    let mut folder = Folder {
        texts: &mut program.texts,
        computed: FxHashMap::default(),
        contents: FxHashMap::default(),
        output: None,
    };
    for data in program.blocks.values_mut().filter(|data| !data.insts.is_empty()) {
        folder.computed.clear();
        folder.contents.clear();
        let mut code = Code::default();
        let terminator = code.rewrite(data, |code, op| folder.op(code, op));
        folder.write_output(&mut code);
        let terminator = fold_terminator(&code, terminator);
        *data = code.finish(terminator);
    }
}

struct Folder<'a> {
    texts: &'a mut Interner<Text, Box<[u8]>>,
    computed: FxHashMap<Op, Value>,
    contents: FxHashMap<Var, Value>,
    /// Constant bytes that are not written yet, and where the first came from.
    output: Option<(Vec<u8>, Span)>,
}

impl Folder<'_> {
    fn op(&mut self, code: &mut Code, op: Op) -> Option<Value> {
        match op {
            Op::Const(_) => return Some(self.compute(code, op)),
            Op::Get(var) => {
                return Some(*self.contents.entry(var).or_insert_with(|| code.emit(op)));
            }
            Op::Set(var, value) if self.contents.insert(var, value) == Some(value) => return None,
            Op::Binary(operator, a, b) => return Some(self.binary(code, operator, a, b)),
            Op::Select(condition, one, zero) => {
                return Some(match code.known(condition) {
                    Some(0) => zero,
                    Some(_) => one,
                    None => self.compute(code, op),
                });
            }
            Op::FailIf { condition: value, .. } | Op::WriteRepeated { times: value, .. }
                if code.known(value) == Some(0) =>
            {
                return None;
            }
            Op::WriteByte(byte) if let Some(byte) = code.known(byte) => {
                self.output.get_or_insert((Vec::new(), code.span)).0.push(byte as u8);
                return None;
            }
            Op::WriteText(text) => {
                self.output.get_or_insert((Vec::new(), code.span)).0.extend(&self.texts[text]);
                return None;
            }
            Op::Set(..) | Op::Push { .. } => {}
            _ => self.write_output(code),
        }
        Some(code.emit(op))
    }

    fn write_output(&mut self, code: &mut Code) {
        let Some((bytes, origin)) = self.output.take() else { return };
        let span = std::mem::replace(&mut code.span, origin);
        let op = match bytes[..] {
            [byte] => Op::WriteByte(self.compute(code, Op::Const(byte.into()))),
            _ => Op::WriteText(self.texts.intern(bytes.into())),
        };
        code.emit(op);
        code.span = span;
    }

    fn compute(&mut self, code: &mut Code, op: Op) -> Value {
        *self.computed.entry(op).or_insert_with(|| code.emit(op))
    }

    fn binary(&mut self, code: &mut Code, operator: Binary, a: Value, b: Value) -> Value {
        use Binary::*;
        let op = match (operator, code.op(a), code.known(b)) {
            (_, Op::Const(a), Some(b)) => Op::Const(operator.apply(a, b)),
            (Add | Mul | And | Or | Xor | Eq, Op::Const(_), None) => {
                return self.binary(code, operator, b, a);
            }
            (Add | Sub | Or | Xor | Shl | Shr, _, Some(0)) | (Mul | Div, _, Some(1)) => return a,
            (Mul | And, _, Some(0)) | (Shl | Shr, Op::Const(0), _) => Op::Const(0),
            (Add | And | Xor, Op::Binary(inner, x, first), Some(second))
                if inner == operator
                    && let Some(first) = code.known(first) =>
            {
                let both = self.compute(code, Op::Const(operator.apply(first, second)));
                return self.binary(code, operator, x, both);
            }
            _ => Op::Binary(operator, a, b),
        };
        self.compute(code, op)
    }
}

fn fold_terminator(code: &Code, terminator: Terminator) -> Terminator {
    match terminator {
        Terminator::Branch(value, _) | Terminator::Switch(value, _)
            if let Some(index) = code.known(value) =>
        {
            Terminator::Jump(terminator.successors()[index as usize])
        }
        Terminator::Branch(value, [zero, one])
            if let Op::Binary(Binary::Xor, bit, flip) = code.op(value)
                && code.known(flip) == Some(1) =>
        {
            Terminator::Branch(bit, [one, zero])
        }
        _ => terminator,
    }
}
