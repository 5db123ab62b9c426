//! Random programs must do the same after every pass, and as executables, as the interpreter
//! says that they do when freshly lowered.

use super::generate::{self, pick};
use super::harness::{LEVELS, Outcome, Subject, for_seeds};
use crate::frontend::Language;
use crate::ir::{Program, verify::verify};
use crate::opt::{self, Level};
use fastrand::Rng;
use std::collections::BTreeMap;

const WORK: u64 = 400_000;

/// A program that soon ends, with its direct lowering and what that does.
fn finishing(
    rng: &mut Rng,
    work: u64,
    make: impl Fn(&mut Rng) -> Subject,
) -> (Subject, Program, Outcome) {
    loop {
        let subject = make(rng);
        let program = subject.compile(Level::None);
        if let Some(outcome) = subject.interpret(&program, work) {
            return (subject, program, outcome);
        }
    }
}

fn listing(program: &Program) -> String {
    program.display(|_| None).to_string()
}

#[test]
fn every_pass_keeps_behaviour() {
    let mut changed: BTreeMap<&str, usize> =
        opt::pipeline(Level::Full).map(|pass| (pass.name, 0)).collect();
    for_seeds(1200, |rng| {
        let (subject, mut program, expected) = finishing(rng, WORK, generate::any);
        let mut before = listing(&program);
        for pass in opt::pipeline(Level::Full) {
            pass.apply(&mut program);
            let after = listing(&program);
            if after != before {
                *changed.get_mut(pass.name).unwrap() += 1;
                assert_eq!(
                    subject.interpret(&program, 100 * WORK).as_ref(),
                    Some(&expected),
                    "after {}: {subject}\n{before}\n{after}",
                    pass.name
                );
            }
            before = after;
        }
    });
    assert!(
        changed.values().all(|&programs| programs >= 10),
        "some pass was hardly tried: {changed:?}"
    );
}

#[test]
fn evaluation_can_stop_anywhere() {
    for_seeds(500, |rng| {
        let (subject, _, expected) = finishing(rng, WORK, generate::any);
        let mut program = subject.compile(pick(rng, &[Level::None, Level::Static]));
        let most = pick(rng, &[20, 300, 5000]);
        opt::evaluate_within(&mut program, rng.u64(..most));
        assert_eq!(verify(&program), Ok(()), "{subject}");
        assert_eq!(subject.interpret(&program, 100 * WORK).as_ref(), Some(&expected), "{subject}");
        if rng.u8(..4) == 0 {
            assert_eq!(subject.run_natively(&program, false), expected, "{subject}");
        }
    });
}

/// Just after the transducer, the switch on its exit has a return that this frame cannot take.
#[test]
fn evaluation_can_stop_at_every_step_of_a_transducer_with_calls() {
    let subject = Subject::new(Language::BitQueue, ":f(?(1 \" <) 0) 10 >f >f #", "");
    for work in 0..60 {
        let mut program = subject.compile(Level::Static);
        opt::evaluate_within(&mut program, work);
        assert_eq!(verify(&program), Ok(()), "after {work}");
        assert_eq!(subject.interpret(&program, WORK).unwrap().stdout, b"10\n");
    }
}

#[test]
fn executables_agree_with_the_interpreter() {
    for_seeds(400, |rng| {
        let (subject, _, expected) = finishing(rng, WORK, generate::any);
        for level in LEVELS {
            let fragmented = rng.bool();
            assert_eq!(
                subject.run_natively(&subject.compile(level), fragmented),
                expected,
                "{level:?}, fragmented {fragmented}: {subject}"
            );
        }
    });
}

/// Long enough for rows to be widened and replaced, and for the deque to slide and grow. That is
/// too long to interpret, so the reference is the executable with no passes.
#[test]
fn long_transducer_runs_agree_with_plain_code() {
    for_seeds(40, |rng| {
        let (states, cells) = (rng.usize(1..6), pick(rng, &[1, 2, 5, 13, 30, 45, 70, 900]));
        let (rounds, grows) = (3_000_000usize / cells, cells > 100 && rng.bool());
        let mut arm = || (format!("1{}", rng.u8(..2)), rng.usize(..states));
        let rules: Vec<_> = (0..states).map(|_| [arm(), arm()]).collect();
        let row: String = (0..cells).map(|_| format!("1{}", rng.u8(..2))).collect();
        let subject = match rng.bool() {
            true => queue_automaton(&rules, &row, rounds.ilog2(), grows),
            false => deque_counter(&rules, &row, rounds.ilog2() - 2, rng.bool()),
        };
        let [plain, tabulated] = [Level::None, Level::Static]
            .map(|level| subject.run_natively(&subject.compile(level), false));
        assert!(plain.status == 0 && plain.stdout.len() > 2 * cells, "{plain:?}: {subject}");
        assert_eq!(tabulated, plain, "{subject}");
    });
}

/// For each state and bit: the cell to write, and the next state.
type Rules = [[(String, usize); 2]];

fn queue_automaton(rules: &Rules, row: &str, doublings: u32, grows: bool) -> Subject {
    let end = if grows { "110" } else { "0" };
    let state = |(number, [zero, one]): (usize, &[(String, usize); 2])| {
        format!(":s{number}(?(?({} >s{} <){} >s{} <){end})\n", one.0, one.1, zero.0, zero.1)
    };
    let mut text: String = rules.iter().enumerate().map(state).collect();
    text += ":count(?(1 ?(0 \" <) 1 >copy <) 0) :copy(?(1 ?(1 \" <) 0 \" <) 0) :x0(>s0 >count)\n";
    text.extend((1..=doublings).map(|level| format!(":x{level}(>x{0} >x{0})\n", level - 1)));
    Subject::new(Language::BitQueue, &format!("{text}{row}0 >x{doublings} #"), "")
}

/// A binary counter, then the row; it halts when the counter overflows.
fn deque_counter(rules: &Rules, row: &str, digits: u32, mirrored: bool) -> Subject {
    let (take, put) = if mirrored { ("POP", "INJECT") } else { ("EJECT", "PUSH") };
    let write = |bits: &str, register: u8| {
        let flips =
            bits.bytes().scan(b'0' + register, |old, bit| Some(std::mem::replace(old, bit) != bit));
        flips
            .map(|flips| format!("{} {put} ", if flips { "INVERT" } else { "" }))
            .collect::<String>()
    };
    let mut text = write(&format!("{}0{row}0", "10".repeat(digits as usize)), 0);
    text += &format!("add: {take} {put} INVERT @end {take} INVERT {put} INVERT @add ");
    text += &format!("copy: {take} {put} INVERT @s0 {take} {put} @copy INVERT @copy ");
    for (number, [zero, one]) in rules.iter().enumerate() {
        let arm = |(cell, next): &(String, usize), register| {
            format!("{} @s{next} INVERT @s{next}", write(cell, register))
        };
        text += &format!(
            "s{number}: {take} @c{number} {put} INVERT @add c{number}: {take} @o{number} {} o{number}: {} ",
            arm(zero, 0),
            arm(one, 1)
        );
    }
    text += "end:";
    let operations = || text.split_whitespace();
    let number = |label: &str| {
        1 + operations()
            .take_while(|word| word.strip_suffix(':') != Some(label))
            .filter(|word| !word.ends_with(':'))
            .count()
    };
    let resolved = operations().filter(|word| !word.ends_with(':')).map(|word| {
        word.strip_prefix('@').map_or(word.into(), |label| format!("GOTO {}", number(label)))
    });
    Subject::new(Language::Bitdeque, &resolved.collect::<Vec<_>>().join(" "), "")
}
