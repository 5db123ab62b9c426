//! Integers in and out, in decimal.

use crate::int::Int;
use crate::shared::stack_code::{INPUT_ENDED, NOT_AN_INTEGER, is_separator};
use crate::{exit, input, output};
use alloc::vec::Vec;
use core::fmt::{self, Write};
use dashu_int::IBig;

/// Any number of this many digits is a small int.
const SMALL_DIGITS: usize = 18;

/// # Safety
/// `int` is an int to borrow.
pub unsafe fn write(int: u64) {
    // SAFETY: the caller vouches for it.
    write_int(&*unsafe { Int::borrow_raw(int) });
}

pub fn write_int(int: &Int) {
    match int.as_small() {
        Some(small) => output::append(|spare| {
            let mut buffer = itoa::Buffer::new();
            let digits = buffer.format(small).as_bytes();
            spare[..digits.len()].copy_from_slice(digits);
            digits.len()
        }),
        None => write_big(&int.value()),
    }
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
    let (mut end, mut value) = (start, 0);
    while bytes.get(end)?.is_ascii_digit() && end - start < SMALL_DIGITS {
        value = value * 10 + i64::from(bytes[end] - b'0');
        end += 1;
    }
    (end > start && is_separator(bytes[end]))
        .then_some((end + 1, if negative { -value } else { value }))
}

#[cold]
fn read_any(position: u64) -> Int {
    let mut bytes = core::iter::from_fn(|| u8::try_from(input::read_byte()).ok());
    let first = bytes
        .find(|&byte| !is_separator(byte))
        .unwrap_or_else(|| exit::error_at(INPUT_ENDED, position));
    let mut word = Vec::new();
    for byte in [first].into_iter().chain(bytes).take_while(|&byte| !is_separator(byte)) {
        if !(byte.is_ascii_digit() || (word.is_empty() && matches!(byte, b'+' | b'-'))) {
            exit::error_at(NOT_AN_INTEGER, position);
        }
        word.push(byte);
    }
    let value = str::from_utf8(&word).ok().and_then(|word| IBig::from_str_radix(word, 10).ok());
    value.unwrap_or_else(|| exit::error_at(NOT_AN_INTEGER, position)).into()
}
