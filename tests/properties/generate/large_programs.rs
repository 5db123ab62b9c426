//! Seeded programs of thousands of commands, all of which run. Each is a soup of a few pieces
//! that cannot fail or halt, so that one kind of code is dense in it.

use super::{integer, several};
use crate::common::bito::assemble_bito;
use crate::common::seeds::pick;
use crate::common::subject::Subject;
use esoc::Language;
use fastrand::Rng;

pub fn any(rng: &mut Rng) -> Subject {
    let size = rng.usize(1500..5000);
    pick(rng, &[bitqueue, bitdeque, pebbles, bito, two_bcmc, two_bcmc])(rng, size)
}

fn soup(rng: &mut Rng, size: usize, pieces: &[&str]) -> String {
    let chosen: Vec<&str> = (0..rng.usize(1..=4)).map(|_| pick(rng, pieces)).collect();
    several(rng, size..=size, |rng| pick(rng, &chosen).into())
}

/// Each piece puts back at least as many bits as it takes.
fn bitqueue(rng: &mut Rng, size: usize) -> Subject {
    let pieces = [",.", "?(10)0", "'(?(1<)0)", ">turn ", ">show ", "0'(?(1\"<)0)", "?(,.)1"];
    let functions = ":turn(?(0<)1) :show('(,.?(1*)0))";
    let text = format!("{functions} ,,, {} #", soup(rng, size, &pieces));
    let stdin: Vec<u8> = (0..size + 3).map(|_| rng.u8(..)).collect();
    Subject::new(Language::BitQueue, &text, stdin)
}

/// Jumps lead only forwards, some of them a long way.
fn bitdeque(rng: &mut Rng, size: usize) -> Subject {
    let operations = (1..=3 * size).map(|number| match rng.u8(..7) {
        0 => format!("GOTO {}", number + pick(rng, &[2, 2, 3, 5, 9, 9, 300])),
        _ => pick(rng, &["PUSH", "INJECT", "PUSH", "POP", "EJECT", "INVERT"]).into(),
    });
    Subject::new(Language::Bitdeque, &operations.collect::<Vec<_>>().join(" "), "")
}

/// Each piece leaves the head and the pebbles where they were at the start.
fn pebbles(rng: &mut Rng, size: usize) -> Subject {
    let pieces = ["<", "[>]", "]]~<~[[", "]]]]|(>[)[[", "[[[[[|(])]]", "^(])[["];
    Subject::new(Language::Pebbles, &soup(rng, size, &pieces), "")
}

/// Each piece starts and ends on a cell that is set.
fn bito(rng: &mut Rng, size: usize) -> Subject {
    let pieces = [
        "right 7 add ",
        "print ",
        "right read ",
        "right 3 loop right 1 add print left end right ",
        "right 777777777777777777777 add print ",
    ];
    let words = format!("read {} print", soup(rng, size, &pieces));
    Subject::new(Language::Bito, &assemble_bito(&words), "ab\n".repeat(size))
}

/// Either evaluations of the empty program, or arithmetic on the input.
fn two_bcmc(rng: &mut Rng, size: usize) -> Subject {
    if rng.u8(..3) == 0 {
        let stdin = several(rng, size..=size, |rng| format!("0 {} ", integer(rng)));
        return Subject::new(Language::TwoBcmc, &("*".repeat(size - 1) + "-"), stdin);
    }
    let text = soup(rng, size, &["-", "-", "=-*=-", "==-", "=--==-*=*"]);
    let stdin = several(rng, 5 * size..=5 * size, |rng| format!("{} ", integer(rng)));
    Subject::new(Language::TwoBcmc, &text, stdin)
}
