//! The CLIF of each kind of operation and terminator, from `tests/lowering.ir`.
//!
//! `INSTA_UPDATE=always cargo test --test files lowering` rewrites the snapshots.

use crate::common::cases::root;
use crate::common::subject::Subject;
use crate::sections::{self, Section};
use crate::trial;
use esoc::internals::backend::{Backend, UnitSizes};
use esoc::internals::ir::{Program, verify::verify};
use libtest_mimic::Trial;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for section in sections::read(&root().join("tests/lowering.ir")) {
        trials.push(trial(&format!("lowering::{}", section.name), move || check(&section)));
    }
    trials
}

fn check(section: &Section) {
    let program = section.program();
    assert_eq!(verify(&program), Ok(()));
    let snapshot = format!("{program}\n{}", clif(&program));

    let mut settings = insta::Settings::new();
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(section.name.replace(' ', "_"), snapshot));

    // The snapshot shows a change; this shows that the code is right.
    let subject = Subject::without_source("7 5 3\nyz\n");
    let expected = subject.interpret(&program, 1_000_000).expect("a test's program must end");
    for sizes in [UnitSizes::USUAL, UnitSizes::ALL_BYTECODE] {
        assert_eq!(subject.run_natively(&program, sizes), expected, "in {sizes:?}");
    }
}

/// Without the start-up unit, which is much the same for every program.
fn clif(program: &Program) -> String {
    let subject = Subject::without_source("");
    let settings = subject.settings("x86_64-linux".parse().unwrap(), UnitSizes::USUAL);
    let backend = Backend::new(program, &subject.source, settings).unwrap();
    let listing = backend.clif(&|_| String::new()).unwrap();
    listing[listing.find("; unit 1").unwrap()..].into()
}
