//! The file-driven cases in `tests/cases`, one file for each language.

use serde::Deserialize;
use std::{fs, path::Path};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Case {
    pub name: String,
    /// The extension that messages give the source, whose name is `program`.
    #[serde(skip)]
    pub extension: &'static str,
    /// A file in `examples` to take the source from.
    pub example: Option<String>,
    #[serde(default)]
    pub source: String,
    #[serde(default)]
    pub reference: bool,
    #[serde(default)]
    pub notation: bool,
    pub format: Option<String>,
    /// It would run for ever at `-O0`.
    #[serde(default)]
    pub needs_optimiser: bool,
    #[serde(default)]
    pub stdin: String,
    /// What the compiler says.
    #[serde(default)]
    pub diagnostics: String,
    /// Nothing for a program that is rejected.
    pub stdout: Option<String>,
    #[serde(default)]
    pub status: i32,
    #[serde(default)]
    pub stderr: String,
}

#[derive(Deserialize)]
struct File {
    case: Vec<Case>,
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn all() -> Vec<Case> {
    let files = [
        ("bitqueue", "bq"),
        ("bitdeque", "bitdeque"),
        ("pebbles", "pebbles"),
        ("bito", "bito"),
        ("2bcmc", "2bcmc"),
    ];
    let mut cases = Vec::new();
    for (language, extension) in files {
        let text = fs::read_to_string(root().join(format!("tests/cases/{language}.toml"))).unwrap();
        for mut case in toml::from_str::<File>(&text).unwrap().case {
            case.extension = extension;
            if let Some(example) = &case.example {
                case.source = fs::read_to_string(root().join("examples").join(example)).unwrap();
            }
            cases.push(case);
        }
    }
    cases
}

impl Case {
    pub fn file_name(&self) -> String {
        format!("program.{}{}", self.extension, if self.notation { ".asm" } else { "" })
    }

    pub fn flags(&self) -> Vec<&str> {
        let dialect = self.reference.then_some(["--dialect", "reference"]);
        dialect
            .into_iter()
            .chain(self.format.as_deref().map(|format| ["--output-format", format]))
            .flatten()
            .collect()
    }
}
