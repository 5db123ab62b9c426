//! Damaged and random input must never panic, and packing must lose nothing.

use super::generate::{self, pick};
use super::harness::{Subject, for_seeds};
use crate::cli::report;
use crate::diagnostic::Diagnostics;
use crate::frontend::{self, Dialect, Language};
use crate::opt::{self, Level};
use crate::source::SourceText;
use crate::trace;
use fastrand::Rng;

const WORK: u64 = 50_000;

fn damage(rng: &mut Rng, text: &str) -> Vec<u8> {
    #[rustfmt::skip]
    const PIECES: [&str; 30] = [
        "(", ")", "?", "'", ":", ">", "\"", ";", "^", "*", "=", "-", "0", "1", "[", "]:", "//", "GOTO", "!&(", "99999999999",
        "\r", "\n", "\0", "\u{A0}", "\u{FEFF}", "’", "；", "−", "\u{202E}", "𝟘",
    ];
    let mut bytes = match rng.u8(..12) {
        0 => format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => Vec::new(),
        _ => text.as_bytes().to_vec(),
    };
    for _ in 0..pick(rng, &[1, 1, 2, 5, 40]) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + pick(rng, &[0, 0, 1, 1, 4, 60]));
        let new = match rng.u8(..6) {
            0 => vec![rng.u8(..)],
            1 => bytes[start..end].repeat(3),
            2 => Vec::new(),
            _ => pick(rng, &PIECES).into(),
        };
        bytes.splice(start..end, new);
    }
    bytes
}

/// Returns whether the source was a program.
fn exercise(subject: &Subject) -> bool {
    let mut diagnostics = Diagnostics::default();
    let syntax =
        frontend::parse(subject.language, &subject.source, subject.options, &mut diagnostics);
    let shown = anstream::adapter::strip_str(&report::diagnostics(
        "program",
        &subject.source,
        &diagnostics,
    ))
    .to_string();
    assert!(
        !shown.contains(|character: char| character.is_control() && character != '\n'),
        "{shown:?}"
    );
    let Some(syntax) = syntax else {
        assert!(shown.contains(": error: ") && shown.contains('^'), "{shown}");
        return false;
    };
    syntax.explain(&mut |span, _, text| {
        assert!(!text.is_empty() && !subject.source.slice(span).is_empty())
    });

    let (traced, view) = frontend::lower(&*syntax, true, &mut diagnostics).unwrap();
    assert_eq!(trace::describe(view, &trace::Tracer::new(&traced).interpreter).lines().count(), 1);
    let mut program = subject.compile(Level::Static);
    opt::evaluate_within(&mut program, 1000);
    if let Some(expected) = subject.interpret(&traced, WORK) {
        assert_eq!(subject.interpret(&program, 100 * WORK), Some(expected), "{subject}");
    }
    true
}

#[test]
fn damaged_sources_get_a_diagnostic_or_work() {
    let mut counts = [0, 0];
    for_seeds(3000, |rng| {
        let shape = pick(rng, &Language::ALL);
        let language = pick(rng, &Language::ALL);
        let mut subject = generate::of(shape, rng);
        subject.source = SourceText::decode(&damage(rng, subject.source.text()));
        if rng.u8(..10) == 0 {
            subject.language = language;
        }
        counts[usize::from(exercise(&subject))] += 1;
    });
    assert!(counts.iter().all(|&count| count > 300), "rejected and accepted: {counts:?}");
}

/// What the program prints and its status. Positions in messages differ between forms.
fn behaviour(subject: &Subject) -> Option<(Vec<u8>, i32)> {
    subject
        .interpret(&subject.compile(Level::None), WORK)
        .map(|outcome| (outcome.stdout, outcome.status))
}

fn assert_same(first: &Subject, second: &Subject) {
    if let Some((expected, actual)) = behaviour(first).zip(behaviour(second)) {
        assert_eq!(actual, expected, "{first}\nbecame {second}");
    }
}

fn in_form(like: &Subject, text: &str, packed: bool) -> Subject {
    let mut subject = Subject::new(like.language, text, like.stdin.clone());
    subject.options = frontend::Options { packed, ..like.options };
    subject
}

#[test]
fn packing_and_unpacking_keep_behaviour() {
    for_seeds(600, |rng| {
        let language = pick(rng, &[Language::Bito, Language::TwoBcmc]);
        let original = generate::of(language, rng);
        let packing = language.description().packing.as_ref().unwrap();
        let bytes = (packing.pack)(&original.source);
        let packed = in_form(&original, &(packing.read)(&bytes), true);
        let unpacked = in_form(&original, &(packing.to_text)(&packed.source), false);
        assert_same(&original, &packed);
        assert_same(&original, &unpacked);
        assert_eq!((packing.pack)(&unpacked.source), bytes);
    });
}

#[test]
fn any_bytes_are_a_packed_program_with_a_text_form() {
    for_seeds(1500, |rng| {
        let language = pick(rng, &[Language::Bito, Language::TwoBcmc]);
        let mut like = generate::of(language, rng);
        like.options.dialect = pick(rng, &[Dialect::Spec, Dialect::Reference]);
        let packing = language.description().packing.as_ref().unwrap();
        let bytes = (0..rng.usize(..12)).map(|_| rng.u8(..)).collect::<Vec<_>>();
        let packed = in_form(&like, &(packing.read)(&bytes), true);
        assert!(exercise(&packed));
        assert_same(&packed, &in_form(&like, &(packing.to_text)(&packed.source), false));
    });
}
