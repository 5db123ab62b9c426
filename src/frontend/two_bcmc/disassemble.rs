//! From symbols to the notation.
//!
//! A difference of constants becomes one `push`, and a constant that is run at once becomes a
//! block. That block may have another number when it is assembled, but nothing else can see it.

use crate::shared::stack_code::{self, Command, Numeral};
use dashu_int::{IBig, UBig};

struct Writer {
    text: String,
    /// The commands that are left of each block that is being written.
    open: Vec<std::vec::IntoIter<Command>>,
    /// The top of the stack: constants whose pushes have not been written yet.
    held: Vec<IBig>,
}

pub fn disassemble(mut codes: &[u8], numeral: Numeral) -> String {
    let mut writer = Writer { text: String::new(), open: Vec::new(), held: Vec::new() };
    loop {
        if let Some(block) = writer.open.last_mut() {
            match block.next() {
                Some(command) => writer.command(command, numeral),
                None => writer.close(),
            }
        } else if let Some((command, length)) = stack_code::first_command(codes) {
            codes = &codes[length..];
            writer.command(command, numeral);
        } else {
            writer.release();
            return writer.text;
        }
    }
}

impl Writer {
    fn command(&mut self, command: Command, numeral: Numeral) {
        match command {
            Command::Push(value) => self.held.push(value),
            Command::Subtract => match &mut self.held[..] {
                [.., beneath, top] => {
                    *beneath = &*top - &*beneath;
                    self.held.pop();
                }
                _ => self.line("subtract"),
            },
            Command::Repeat => {
                match self.held.last().and_then(|top| UBig::try_from(top.clone()).ok()) {
                    Some(program) => {
                        self.held.pop();
                        self.line("push {");
                        self.open.push(stack_code::decode(&program, numeral).into_iter());
                    }
                    None => self.line("repeat"),
                }
            }
            Command::Fourth => self.line("fail"),
        }
    }

    fn close(&mut self) {
        self.release();
        self.open.pop();
        self.line("}");
        self.line("repeat");
    }

    /// Writes it after the pushes that are held.
    fn line(&mut self, line: &str) {
        self.release();
        self.text += &format!("{}{line}\n", "    ".repeat(self.open.len()));
    }

    fn release(&mut self) {
        for value in std::mem::take(&mut self.held) {
            self.line(&format!("push {value}"));
        }
    }
}
