//! Transducers, with their rows of wide transitions, against single steps.

use super::deque::Pair;
use crate::bits::transducer;
use crate::memory::cache;
use crate::scenario::{Scenario, add_data};
use crate::seeds::{for_seeds, pick};
use crate::shared::abi::{self, BACK, EncodedTransition, FRONT, MAX_BITS};
use fastrand::Rng;
use std::collections::VecDeque;

tests![rows_agree_with_single_steps, rows_may_be_taken_away_between_runs];

pub struct Table {
    states: Vec<[EncodedTransition; 3]>,
    reads_from: u64,
}

impl Table {
    /// It writes a little less than it reads, so it usually ends, after a long time.
    pub fn random(rng: &mut Rng) -> Self {
        let count = pick(rng, &[2, 2, 3, 8, 40]);
        let has_calls = rng.u8(..3) == 0;
        let states = (0..count).map(|_| random_state(rng, count, has_calls)).collect();
        Self { states, reads_from: pick(rng, &[BACK, FRONT]) }
    }

    /// Returns its offset. It takes the states from `first_state` for its own.
    pub fn add_to_data(&self, first_state: u64) -> u64 {
        let has_calls = self.states.iter().any(|state| state[0].action == abi::CALL);
        let count = self.states.len() as u64;
        assert!(first_state + count <= Scenario::TRANSDUCER_STATES);
        let offset = add_data(&[first_state, count, self.reads_from, has_calls.into()]);
        add_data(&self.states);
        offset
    }

    /// The exit that it takes from state 0, unless that takes too long.
    fn step_through(&self, bits: &mut VecDeque<bool>) -> Option<u64> {
        let mut state = 0;
        let mut frames = Vec::new();
        for _ in 0..6_000_000 {
            let Some(choices) = self.states.get(state as usize) else {
                return Some(state - self.states.len() as u64);
            };
            let next_bit = if self.reads_from == FRONT { bits.front() } else { bits.back() };
            let transition = choices[next_bit.map_or(2, |&bit| bit.into())];
            state = transition.next.into();
            match transition.action {
                abi::CALL => frames.push(transition.operand),
                abi::RETURN => state = frames.pop().map_or(state, |to| to + transition.operand),
                _ => self.move_bits(transition, bits),
            }
            if bits.len() > 4_000_000 {
                break;
            }
        }
        None
    }

    fn move_bits(&self, transition: EncodedTransition, bits: &mut VecDeque<bool>) {
        let is_queue = self.reads_from == FRONT;
        if transition.action == abi::READ {
            let taken = if is_queue { bits.pop_front() } else { bits.pop_back() };
            assert!(taken.is_some());
        }
        for place in (0..transition.count).rev() {
            let bit = transition.operand >> place & 1 == 1;
            if is_queue { bits.push_back(bit) } else { bits.push_front(bit) }
        }
    }
}

fn random_state(rng: &mut Rng, states: u32, has_calls: bool) -> [EncodedTransition; 3] {
    let exit = states + rng.u32(..3);
    let transition = |rng: &mut Rng, action, count: u8| {
        let operand = rng.u64(..1 << count);
        EncodedTransition {
            operand,
            next: rng.u32(..states),
            count,
            is_to_join: rng.u8(..2),
            action,
        }
    };
    match rng.u8(..12) {
        0 | 1 if has_calls => {
            let operand = rng.u64(..u64::from(states) - 1);
            [EncodedTransition { operand, ..transition(rng, abi::CALL, 0) }; 3]
        }
        2 if has_calls => {
            let operand = rng.u64(..2);
            [EncodedTransition { operand, next: exit, ..transition(rng, abi::RETURN, 0) }; 3]
        }
        3 if states > 8 => {
            let count = pick(rng, &[0, 0, 0, 1, 1, 2, 9, MAX_BITS]);
            [transition(rng, abi::WRITE, count); 3]
        }
        _ => {
            let counts = [(); 2].map(|()| pick(rng, &[0, 0, 0, 1, 1, 1, 1, 2]));
            let [zero, one] = counts.map(|count| transition(rng, abi::READ, count));
            [zero, one, EncodedTransition { next: exit, ..transition(rng, abi::WRITE, 2) }]
        }
    }
}

/// Bits that repeat, so that rows grow wide, or ones that do not.
fn fill(pair: &mut Pair, rng: &mut Rng) {
    let patterns: Vec<u64> = (0..pick(rng, &[1, 2, 500])).map(|_| rng.u64(..1 << 32)).collect();
    for _ in 0..pick(rng, &[0, 1, 3, 300, 20_000, 20_000]) {
        pair.push(BACK, pick(rng, &patterns), 32);
    }
}

/// Runs several transducers several times each.
fn compare(rng: &mut Rng, between_runs: impl Fn()) {
    let mut pair = Pair::open();
    for first_state in [0, 40, 80, 120] {
        let table = Table::random(rng);
        let offset = table.add_to_data(first_state);
        for _ in 0..3 {
            fill(&mut pair, rng);
            let mut expected = pair.0.clone();
            if let Some(exit) = table.step_through(&mut expected) {
                // SAFETY: the deque is open, and this is a transducer with a state 0.
                assert_eq!(unsafe { transducer::run(offset, 0) }, exit);
                pair.0 = expected;
                between_runs();
            }
            pair.empty_both();
        }
    }
}

fn rows_agree_with_single_steps() {
    let mut with_rows = 0;
    for_seeds(30, |rng| {
        let output = Scenario::new().output(|| {
            compare(rng, || {});
            crate::io::output::write(if cache::lease().is_some() { b"rows" } else { b"none" });
        });
        with_rows += usize::from(output == "rows");
    });
    assert!(with_rows >= 20, "only {with_rows} runs made rows");
}

fn rows_may_be_taken_away_between_runs() {
    let be_short_of_memory = || {
        let mut answers = [None, Some(())].into_iter();
        cache::insist(|| answers.next().unwrap());
        assert!(cache::lease().is_none());
    };
    for_seeds(10, |rng| {
        Scenario::new().output(|| compare(rng, be_short_of_memory));
    });
}
