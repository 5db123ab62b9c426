//! Each pass alone, on the IR in `tests/passes`.
//!
//! A file is named after its pass. A section's verdict is `becomes` or `stays`.
//! `ESOC_BLESS=1 cargo test --test files passes` rewrites what things become, and never a verdict.

use crate::common::cases::root;
use crate::common::subject::Subject;
use crate::sections::{self, Section};
use crate::trial;
use esoc::Level;
use esoc::internals::backend::UnitSizes;
use esoc::internals::ir::{Program, verify::verify};
use esoc::internals::opt::{self, Pass};
use libtest_mimic::Trial;
use std::collections::BTreeMap;
use std::path::Path;

/// A pass must keep what its program does on each of these.
const INPUTS: [&str; 5] = ["", "\0", "A", "7 5\nyz\n", "\x7f\x03 a longer line\n"];
const WORK: u64 = 10_000_000;

pub fn trials() -> Vec<Trial> {
    let pipeline = opt::pipeline(Level::Full);
    let passes: BTreeMap<&str, Pass> = pipeline.iter().map(|&pass| (pass.name, pass)).collect();
    let mut trials = Vec::new();
    for (name, pass) in passes {
        let path = root().join(format!("tests/passes/{name}.ir"));
        if std::env::var_os("ESOC_BLESS").is_some() {
            bless(pass, &path);
        }
        let sections = sections::read(&path);
        for verdict in ["becomes", "stays"] {
            let is_tested = sections.iter().any(|section| section.verdict == verdict);
            assert!(is_tested, "{name} needs a section where the IR {verdict}");
        }
        for section in sections {
            let name = format!("passes::{name}::{}", section.name);
            trials.push(trial(&name, move || check(pass, &section)));
        }
    }
    trials
}

fn apply(pass: Pass, section: &Section) -> Program {
    let mut program = section.program();
    assert_eq!(verify(&program), Ok(()), "before the pass, in {}", section.name);
    pass.apply(&mut program);
    program
}

fn check(pass: Pass, section: &Section) {
    let before = section.program();
    let after = apply(pass, section);
    let expected = match section.verdict.as_str() {
        "stays" => before.to_string(),
        "becomes" => format!("{}\n", section.result),
        verdict => panic!("`{verdict}` is not a verdict"),
    };
    assert!(after.to_string() == expected, "it became:\n{after}");
    if section.verdict == "stays" {
        return;
    }
    assert!(expected != before.to_string(), "the pass did nothing");

    for input in INPUTS {
        let subject = Subject::without_source(input);
        let outcome = subject.interpret(&before, WORK).expect("a test's program must end");
        assert_eq!(subject.interpret(&after, WORK).as_ref(), Some(&outcome), "on {input:?}");
        assert_eq!(subject.run_natively(&after, UnitSizes::USUAL), outcome, "on {input:?}");
    }
}

fn bless(pass: Pass, path: &Path) {
    let mut texts = Vec::new();
    for mut section in sections::read(path) {
        if section.verdict == "becomes" {
            section.result = apply(pass, &section).to_string().trim().into();
        }
        texts.push(section.to_string());
    }
    std::fs::write(path, texts.join("\n")).unwrap();
}
