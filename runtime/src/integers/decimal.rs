//! Integers in and out, in decimal.

use super::int::Int;
use crate::io::{exit, input, output};
use crate::shared::stack_code::{INPUT_ENDED, NOT_AN_INTEGER, is_separator};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use dashu_int::IBig;

/// Any number of this many digits is a small int.
const SMALL_DIGITS: usize = 18;
/// Digits are converted eight at a time, one in each byte of a word.
const GROUP: u64 = 100_000_000;
const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, GROUP];
const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// # Safety
/// `int` is an int to borrow.
pub unsafe fn write(int: u64) {
    // SAFETY: generated code keeps the int until this returns.
    write_int(&*unsafe { Int::borrow_raw(int) });
}

pub fn write_int(int: &Int) {
    match int.as_small() {
        Some(small) => output::append(|spare| format_small(small, spare)),
        None => write_big(&int.value()),
    }
}

/// Stores eight digits at a time straight into `out`, and returns how many bytes count.
fn format_small(value: i64, out: &mut [u8; output::SPARE]) -> usize {
    let mut length = usize::from(value < 0);
    let rest = value.unsigned_abs();
    out[0] = b'-';
    let mut put = |group: u64, is_first: bool| {
        let digits = eight_digits(group);
        // The last digit stays even if it is a zero.
        let leading_zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        let dropped = if is_first { leading_zeros } else { 0 };
        out[length..][..8].copy_from_slice(&((digits | ZEROS) >> (8 * dropped)).to_le_bytes());
        length += 8 - dropped;
    };
    if rest >= GROUP * GROUP {
        put(rest / (GROUP * GROUP), true);
    }
    if rest >= GROUP {
        put(rest / GROUP % GROUP, rest < GROUP * GROUP);
    }
    put(rest % GROUP, rest < GROUP);
    length
}

/// A digit in each byte, highest first in memory. Each line halves every lane of the word,
/// dividing by means of a multiplication that is exact for the lane's range:
/// `12345678` → `1234|5678` → `12|34|56|78` → `1|2|3|4|5|6|7|8`.
fn eight_digits(group: u64) -> u64 {
    let fours = (group / 10_000) | (group % 10_000) << 32;
    let high = (fours * 10_486) >> 20 & 0x0000_007F_0000_007F;
    let twos = high | (fours - 100 * high) << 16;
    let high = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    high | (twos - 10 * high) << 8
}

/// The inverse of [`eight_digits`].
fn group_value(digits: u64) -> u64 {
    let twos = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    (fours * 10_000 + (fours >> 32)) & 0xFFFF_FFFF
}

#[cold]
fn write_big(value: &IBig) {
    struct Output;
    impl Write for Output {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            output::write(text.as_bytes());
            Ok(())
        }
    }
    // `Output` does not fail.
    let _ = write!(Output, "{value}");
}

/// The next integer of the input. If there is none, the program ends with an error at `position`.
pub fn read(position: u64) -> Int {
    let small = input::consume(|bytes| {
        parse_small(bytes).map_or((0, None), |(taken, value)| (taken, Some(value)))
    });
    small.map_or_else(|| read_any(position), Int::small)
}

/// The usual case: a short number that lies in the buffer together with the space after it.
fn parse_small(bytes: &[u8]) -> Option<(usize, i64)> {
    let start = bytes.iter().position(|&byte| !is_separator(byte))?;
    let negative = bytes[start] == b'-';
    let start = start + usize::from(negative);
    let mut end = start;
    let mut value = 0u64;
    loop {
        let digits = u64::from_le_bytes(*bytes[end..].first_chunk()?) ^ ZEROS;
        // A byte above 9 has its top bit set, or gets it from this addition.
        let others = (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080;
        let count = others.trailing_zeros() / 8;
        let group = group_value(digits.unbounded_shl(64 - 8 * count));
        value = value.wrapping_mul(POWERS_OF_TEN[count as usize]).wrapping_add(group);
        end += count as usize;
        if count < 8 || end - start > SMALL_DIGITS {
            break;
        }
    }
    let is_whole = (1..=SMALL_DIGITS).contains(&(end - start)) && is_separator(bytes[end]);
    is_whole.then(|| (end + 1, if negative { -(value as i64) } else { value as i64 }))
}

#[cold]
fn read_any(position: u64) -> Int {
    let mut word = Vec::new();
    while let Some(byte) = input::next_byte() {
        match byte {
            b'0'..=b'9' => word.push(byte),
            b'+' | b'-' if word.is_empty() => word.push(byte),
            _ if !is_separator(byte) => exit::error_at(NOT_AN_INTEGER, position),
            _ if word.is_empty() => {}
            _ => break,
        }
    }
    if word.is_empty() {
        exit::error_at(INPUT_ENDED, position);
    }
    let value = str::from_utf8(&word).ok().and_then(|word| IBig::from_str_radix(word, 10).ok());
    value.unwrap_or_else(|| exit::error_at(NOT_AN_INTEGER, position)).into()
}
