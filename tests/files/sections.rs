//! Files that hold several named pieces of IR.
//!
//! ```text
//! === the name
//! the IR
//! --- a verdict
//! the result, if the verdict has one
//! ```

use esoc::internals::ir::{Program, parse::parse};
use std::fmt;
use std::path::Path;

#[derive(Clone)]
pub struct Section {
    pub name: String,
    pub text: String,
    pub verdict: String,
    pub result: String,
}

pub fn read(path: &Path) -> Vec<Section> {
    let file = std::fs::read_to_string(path).unwrap();
    assert!(file.starts_with("=== "), "{} must start with a name", path.display());
    let mut sections = Vec::new();
    for section in format!("\n{file}").split("\n=== ").skip(1) {
        let (name, rest) = section.split_once('\n').unwrap();
        let (text, rest) = rest.split_once("\n--- ").unwrap_or((rest, ""));
        let (verdict, result) = rest.split_once('\n').unwrap_or((rest, ""));
        let [name, text, verdict, result] =
            [name, text, verdict, result].map(|part| part.trim().to_string());
        sections.push(Section { name, text, verdict, result });
    }
    sections
}

impl Section {
    pub fn program(&self) -> Program {
        parse(&self.text).unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }
}

impl fmt::Display for Section {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "=== {}\n{}\n--- {}", self.name, self.text, self.verdict)?;
        if self.result.is_empty() { Ok(()) } else { writeln!(f, "{}", self.result) }
    }
}
