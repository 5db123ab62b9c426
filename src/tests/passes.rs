//! What each pass does to the IR, from the files in `tests/passes`.
//!
//! A file is named after its pass. Its first line is a language and a source; then come the IR
//! just before the first run of that pass that changes it, and the IR just after.
//! `ESOC_BLESS=1 cargo test passes` rewrites them.

use super::common::cases::root;
use super::generate::assemble_bito;
use super::harness::Subject;
use crate::frontend::Language;
use crate::opt::{self, Level};
use std::collections::BTreeSet;
use std::fs;

fn record(heading: &str, wanted: &str) -> String {
    let (extension, text) = heading.split_once(' ').unwrap();
    let language = Language::from_extension(extension).unwrap();
    let text = if language == Language::Bito { assemble_bito(text) } else { text.into() };
    let mut program = Subject::new(language, &text, "").compile(Level::None);
    for pass in opt::pipeline(Level::Full) {
        let before = program.display(|_| None).to_string();
        pass.apply(&mut program);
        let after = program.display(|_| None).to_string();
        if pass.name == wanted && before != after {
            return format!("{heading}\n\n--- before\n{before}\n--- after\n{after}");
        }
    }
    panic!("{wanted} does nothing to {heading}");
}

#[test]
fn each_pass_has_its_recorded_effect() {
    let mut untested: BTreeSet<&str> = opt::pipeline(Level::Full).map(|pass| pass.name).collect();
    for entry in root().join("tests/passes").read_dir().unwrap() {
        let path = entry.unwrap().path();
        let pass = path.file_name().unwrap().to_str().unwrap().split('.').next().unwrap();
        let expected = fs::read_to_string(&path).unwrap();
        let actual = record(expected.lines().next().unwrap(), pass);
        if std::env::var_os("ESOC_BLESS").is_some() {
            fs::write(&path, &actual).unwrap();
        } else {
            assert!(actual == expected, "{} differs; it is now:\n{actual}", path.display());
        }
        untested.remove(pass);
    }
    assert!(untested.is_empty(), "no file for {untested:?}");
}
