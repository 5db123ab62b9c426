//! Runs the file-driven cases, interpreted and native.

use super::common::cases::{self, Case};
use super::harness::{LEVELS, Outcome, Subject};
use crate::cli::report;
use crate::diagnostic::Diagnostics;
use crate::frontend::{Dialect, Language, OutputFormat};
use clap::ValueEnum;

pub fn subject(case: &Case) -> Subject {
    let mut subject = Subject::new(
        Language::from_extension(case.extension).unwrap(),
        &case.source,
        case.stdin.clone(),
    );
    subject.name = case.file_name();
    subject.options.dialect = if case.reference { Dialect::Reference } else { Dialect::Spec };
    subject.options.output_format =
        OutputFormat::from_str(case.format.as_deref().unwrap_or("bits"), false).unwrap();
    subject
}

#[test]
fn every_case_holds() {
    for case in cases::all() {
        println!("{}: {}", case.extension, case.name);
        let subject = subject(&case);
        let mut diagnostics = Diagnostics::default();
        let traced = subject.try_lower(true, &mut diagnostics);
        let shown = report::diagnostics(&subject.name, &subject.source, &diagnostics);
        assert_eq!(anstream::adapter::strip_str(&shown).to_string(), case.diagnostics);
        assert_eq!(traced.is_some(), case.stdout.is_some());
        let Some((traced, stdout)) = traced.zip(case.stdout) else { continue };

        let expected = Outcome { stdout: stdout.into(), stderr: case.stderr, status: case.status };
        subject.assert_outcome(&LEVELS[usize::from(case.needs_optimiser)..], &expected);
        if !case.needs_optimiser {
            assert_eq!(subject.interpret(&traced, u64::MAX), Some(expected), "traced");
        }
    }
}

#[test]
fn every_example_is_a_case() {
    let mut tested: Vec<String> =
        cases::all().into_iter().filter_map(|case| case.example).collect();
    let examples = cases::root().join("examples");
    let folders = examples
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir());
    let files =
        folders.flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path());
    let mut present: Vec<String> = files
        .map(|file| file.strip_prefix(&examples).unwrap().to_str().unwrap().replace('\\', "/"))
        .collect();
    tested.sort();
    present.sort();
    assert_eq!(tested, present);
}
