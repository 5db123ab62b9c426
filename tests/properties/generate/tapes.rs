//! Seeded programs that keep a tape of cells in the deque, and make passes over it.

use super::several;
use crate::common::seeds::pick;
use fastrand::Rng;

fn binary(value: usize, width: usize) -> String {
    (0..width).rev().map(|place| if value >> place & 1 == 1 { '1' } else { '0' }).collect()
}

/// BitQueue that takes `width` bits, and then does what `leaf` says for their value.
fn tree(width: usize, value: usize, leaf: &mut impl FnMut(usize) -> String) -> String {
    if width == 0 {
        return leaf(value) + "<";
    }
    let one = tree(width - 1, 2 * value + 1, leaf);
    format!("?({one}){}", tree(width - 1, 2 * value, leaf))
}

/// Turns the queue by fixed distances, through calls, between changes to it.
pub fn turning(rng: &mut Rng) -> String {
    let width = rng.usize(1..4);
    let step = tree(width, 0, &mut |value| binary(value, width));
    let mut text = format!(":t0({step}) :bit(?(1<)0)\n");
    for level in 1..9 {
        let more = pick(rng, &["", "", ">bit ", "'(?(1<)0)"]);
        text += &format!(":t{level}(>t{0} {more}>t{0})\n", level - 1);
    }
    text += &",".repeat(pick(rng, &[0, 1, 8, 40]));
    text += pick(rng, &["", "1", "10", "011"]);
    text + &several(rng, 1..=6, |rng| {
        format!(">t{} {}", rng.u8(3..9), pick(rng, &["", "#", "1", "?()"]))
    }) + "#"
}
