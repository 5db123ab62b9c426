//! Applies an affine loop's closed form to the cells.

use super::cells::Cells;
use super::int::Int;
use crate::memory::budget;
use crate::program;
use crate::shared::affine::{AffineForm, AffineLoop, TooLarge};
use alloc::vec::Vec;
use dashu_int::{IBig, ops::BitTest};

/// The closed form needs room for up to about this many numbers of its largest size, for each cell.
/// Past that the plain loop takes over, since it needs only the cells themselves.
const COPIES: usize = 32;

/// # Safety
/// `offset` is that of an affine loop, and `count` is an int to consume.
pub unsafe fn run(offset: u64, count: u64) -> u64 {
    // SAFETY: the loop is in the program's data, and generated code gives `count` up.
    let ((offsets, affine_loop), count) = unsafe { (decode(offset), Int::from_raw(count)) };
    let cells = Cells::get();
    let max_bits = budget::spare().saturating_mul(8) / (COPIES * offsets.len().max(1));
    let mut count = count.value();
    // The second time is for cells that outgrow the bound the first time.
    for _ in 0..2 {
        let bits = offsets.iter().map(|&offset| cells.size_in_bits(offset as i8)).max();
        let bits = bits.unwrap_or(0);
        // With no bound, it ends either with the result or for lack of memory.
        let bound =
            if bits > max_bits && is_hopeless(bits, &count) { usize::MAX } else { max_bits };
        if bits > bound || advance(offsets, &affine_loop, &mut count, bound).is_ok() {
            break;
        }
    }
    Int::from(count).into_raw()
}

fn advance(
    offsets: &[i64],
    affine_loop: &AffineLoop,
    count: &mut IBig,
    max_bits: usize,
) -> Result<(), TooLarge> {
    let cells = Cells::get();
    let mut values = Vec::new();
    for &offset in offsets {
        values.push(cells.replace(offset as i8, Int::ZERO).value());
    }
    let outcome = affine_loop.advance(&mut values, count, max_bits);
    for (&offset, value) in offsets.iter().zip(values) {
        cells.replace(offset as i8, value.into());
    }
    outcome
}

/// Whether the plain loop would take minutes at the least.
fn is_hopeless(bits: usize, count: &IBig) -> bool {
    (count * bits).bit_len() > 43
}

/// The cells' offsets from the cursor, and what the loop does to them.
///
/// # Safety
/// `offset` is that of an affine loop.
unsafe fn decode(offset: u64) -> (&'static [i64], AffineLoop) {
    // SAFETY: it is two counts, an offset for each cell, and then a form for each cell and guard.
    unsafe {
        let &[cells, guards]: &[usize; 2] = program::item(offset);
        let offsets = program::slice(offset + 16, cells);
        let constants: &[u64] = program::slice(
            offset + 16 + size_of_val(offsets) as u64,
            (cells + guards) * (cells + 1),
        );
        let mut updates: Vec<AffineForm> = Vec::new();
        for form in constants.chunks(cells + 1) {
            let value = |&constant| Int::from_constant(constant).value();
            updates.push(form.iter().map(value).collect::<Vec<IBig>>());
        }
        let guards = updates.split_off(cells);
        (offsets, AffineLoop { updates, guards })
    }
}
