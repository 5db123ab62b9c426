//! The deque against `VecDeque<bool>`.

use crate::bits::deque;
use crate::globals::GLOBALS;
use crate::scenario::{Scenario, add_text};
use crate::seeds::{for_seeds, pick};
use crate::shared::abi::{BACK, FRONT, MAX_BITS, UNCHECKED_PUSHES};
use fastrand::Rng;
use std::collections::VecDeque;

tests![
    it_agrees_with_a_vec_deque,
    any_length_rotates_by_any_count,
    the_slack_takes_every_unchecked_push,
    a_pop_of_too_many_bits_halts,
    texts_go_in_and_digits_come_out,
];

/// The runtime's deque, and what it should hold.
pub struct Pair(pub VecDeque<bool>);

impl Pair {
    pub fn open() -> Self {
        deque::make_room();
        Self(VecDeque::new())
    }

    pub fn push(&mut self, end: u64, bits: u64, count: u64) {
        assert!((1..=MAX_BITS.into()).contains(&count) && bits >> count == 0);
        // SAFETY: the deque is open, and the count is in range.
        unsafe { deque::push(end, bits, count) };
        for index in 0..count {
            match end {
                BACK => self.0.push_back(bits >> (count - 1 - index) & 1 == 1),
                _ => self.0.push_front(bits >> index & 1 == 1),
            }
        }
    }

    fn pop(&mut self, end: u64, count: u64) {
        let start = if end == BACK { self.0.len() - count as usize } else { 0 };
        let taken = self.0.drain(start..start + count as usize);
        let expected = taken.fold(0, |bits, bit| bits << 1 | u64::from(bit));
        assert_eq!(deque::pop_or_halt(end, count), expected);
    }

    pub fn empty_both(&mut self) {
        assert_eq!(deque::len(), self.0.len() as u64);
        while !self.0.is_empty() {
            self.pop(FRONT, self.0.len().min(MAX_BITS.into()) as u64);
        }
        assert_eq!(deque::pop_or_zero(BACK, 1), 0);
    }

    /// A long stretch with one habit, so that the contents grow, shrink or drift a long way.
    fn exercise(&mut self, rng: &mut Rng) {
        let pushes_in_eight = pick(rng, &[1, 4, 4, 7]);
        let push_ends = pick(rng, &[[BACK; 2], [FRONT; 2], [BACK, FRONT]]);
        let pop_ends = pick(rng, &[[BACK; 2], [FRONT; 2], [BACK, FRONT]]);
        for _ in 0..rng.u32(..60_000) {
            let count = rng.u64(1..=MAX_BITS.into());
            if rng.u8(..8) < pushes_in_eight || deque::len() < count {
                self.push(pick(rng, &push_ends), rng.u64(..1 << count), count);
            } else {
                self.pop(pick(rng, &pop_ends), count);
            }
            assert_eq!(deque::len(), self.0.len() as u64);
        }
    }

    fn rotate(&mut self, from: u64, count: u64) {
        deque::rotate(from, count);
        let count = (count as usize).checked_rem(self.0.len()).unwrap_or(0);
        if from == BACK { self.0.rotate_right(count) } else { self.0.rotate_left(count) }
    }
}

fn it_agrees_with_a_vec_deque() {
    for_seeds(20, |rng| {
        Scenario::new().output(|| {
            let mut pair = Pair::open();
            for _ in 0..6 {
                pair.exercise(rng);
            }
            pair.empty_both();
        });
    });
}

fn any_length_rotates_by_any_count() {
    for_seeds(4, |rng| {
        Scenario::new().output(|| {
            let mut pair = Pair::open();
            for length in (0..130).chain([1000, 600_000]) {
                for _ in 0..length {
                    pair.push(BACK, rng.u64(..2), 1);
                }
                for _ in 0..20 {
                    pair.rotate(pick(rng, &[BACK, FRONT]), rng.u64(..3 * length + 2));
                }
                pair.empty_both();
            }
        });
    });
}

/// Generated code pushes without looking. Here its pushes just move an end, from the very limit.
fn the_slack_takes_every_unchecked_push() {
    let unchecked = UNCHECKED_PUSHES as u64 * u64::from(MAX_BITS);
    for end in [BACK, FRONT] {
        Scenario::new().output(|| {
            let mut pair = Pair::open();
            match end {
                BACK => GLOBALS.back.set(GLOBALS.back_limit.get() - unchecked),
                _ => GLOBALS.front.set(GLOBALS.front_limit.get() + unchecked),
            }
            pair.0.resize(deque::len() as usize, false);
            pair.push(end, (1 << MAX_BITS) - 1, MAX_BITS.into());
            assert!(deque::has_room());
            pair.empty_both();
        });
    }
}

fn a_pop_of_too_many_bits_halts() {
    Scenario::new().output(|| {
        Pair::open().push(BACK, 0b101, 3);
        deque::pop_or_halt(FRONT, 4);
        panic!("it went on");
    });
}

fn texts_go_in_and_digits_come_out() {
    let output = Scenario::new().output(|| {
        deque::make_room();
        // SAFETY: the deque is open, and both are texts.
        unsafe {
            deque::push_text(add_text(&[0b1010_0000; 1000]), 8000);
            deque::push_text(add_text(&[0b1101_1111]), 3);
        }
        deque::write(0);
        deque::write(1);
    });
    let digits = "10100000".repeat(1000) + "110";
    let spaced: Vec<String> = digits.chars().map(String::from).collect();
    assert!(output == digits + &spaced.join(" "));
}
