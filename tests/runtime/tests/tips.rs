//! The deque with its tips, used as generated code uses them, against `VecDeque<bool>`.

use super::deque::Pair;
use crate::bits::tips;
use crate::globals::GLOBALS;
use crate::scenario::Scenario;
use crate::seeds::{for_seeds, pick};
use crate::shared::abi::{BACK, EMPTY_TIPS, FRONT};

tests![they_agree_with_a_vec_deque, a_refill_of_too_many_bits_halts];

fn open() -> Pair {
    for (tip, empty) in GLOBALS.tips.iter().zip(EMPTY_TIPS) {
        tip.set(empty);
    }
    Pair::open()
}

/// A tip, with its outermost bit lowest.
fn get(end: u64) -> u64 {
    let word = GLOBALS.tips[end as usize].get();
    if end == BACK { word } else { word.reverse_bits() }
}

fn set(end: u64, tip: u64) {
    GLOBALS.tips[end as usize].set(if end == BACK { tip } else { tip.reverse_bits() });
}

fn push(pair: &mut Pair, end: u64, bits: &[bool]) {
    let count = bits.len() as u64;
    if get(end) >> (64 - count) != 0 {
        // SAFETY: the deque is open.
        unsafe { tips::spill(end, count) };
    }
    for &bit in bits {
        set(end, get(end) << 1 | u64::from(bit));
        if end == BACK { pair.0.push_back(bit) } else { pair.0.push_front(bit) }
    }
}

fn pop(pair: &mut Pair, end: u64, count: u64) {
    if get(end) >> count == 0 {
        // SAFETY: the deque is open, and the count is in range.
        unsafe {
            if count == 1 { tips::refill_or_zero(end) } else { tips::refill_or_halt(end, count) }
        }
    }
    for _ in 0..count {
        let expected = if end == BACK { pair.0.pop_back() } else { pair.0.pop_front() };
        assert_eq!(get(end) & 1 == 1, expected.unwrap_or(false));
        set(end, get(end) >> 1);
    }
}

fn they_agree_with_a_vec_deque() {
    for_seeds(40, |rng| {
        let output = Scenario::new().output(|| {
            let mut pair = open();
            for _ in 0..30 {
                let most = pick(rng, &[1, 3, 20, 56]);
                let pushes_in_eight = pick(rng, &[2, 4, 5]);
                for _ in 0..rng.u32(..2000) {
                    let end = pick(rng, &[BACK, FRONT]);
                    let count = rng.usize(1..=most);
                    if rng.u8(..8) < pushes_in_eight {
                        push(&mut pair, end, &(0..count).map(|_| rng.bool()).collect::<Vec<_>>());
                    } else {
                        let count = count.min(pair.0.len()).max(1);
                        pop(&mut pair, end, count as u64);
                    }
                }
            }
            // SAFETY: the deque is open.
            unsafe { tips::settle() };
            assert_eq!(GLOBALS.tips.each_ref().map(|tip| tip.get()), EMPTY_TIPS);
            pair.empty_both();
            crate::io::output::write(b"done");
        });
        assert_eq!(output, "done");
    });
}

fn a_refill_of_too_many_bits_halts() {
    Scenario::new().output(|| {
        let mut pair = open();
        push(&mut pair, BACK, &[true; 3]);
        pop(&mut pair, FRONT, 4);
        panic!("it went on");
    });
}
