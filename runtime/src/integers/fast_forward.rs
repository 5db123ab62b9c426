//! Applies an affine loop's closed form to the cells.

use crate::int::Int;
use crate::shared::affine::{AffineForm, AffineLoop};
use crate::{cells, program};
use alloc::vec::Vec;
use dashu_int::IBig;

/// # Safety
/// The cells are open, `offset` is that of an affine loop and `count` is an int to consume.
pub unsafe fn run(offset: u64, count: u64) -> u64 {
    // SAFETY: the caller vouches for both, and the ABI gives the layout.
    let (count, offsets, mut rows) = unsafe {
        let sizes = program::slice::<usize>(offset, 2);
        let size = sizes[0];
        let guards = sizes[1];
        let constants =
            program::slice::<u64>(offset + 8 * (2 + size as u64), (size + guards) * (size + 1));
        let row = |row: &[u64]| {
            row.iter().map(|&constant| Int::from_constant(constant).value().into_owned()).collect()
        };
        let rows: Vec<AffineForm> = constants.chunks(size + 1).map(row).collect();
        (Int::from_raw(count), program::slice::<i64>(offset + 16, size), rows)
    };
    let guards = rows.split_off(offsets.len());

    // SAFETY: the compiler only names cells in reach.
    let replace = |offset: &i64, new: Int| unsafe { cells::replace(*offset, new) };
    let mut values: Vec<IBig> =
        offsets.iter().map(|at| replace(at, Int::ZERO).value().into_owned()).collect();
    let mut count = count.value().into_owned();
    // Without a limit on size, it cannot fail.
    let _ = AffineLoop { rows, guards }.advance(&mut values, &mut count, usize::MAX);
    for (at, value) in offsets.iter().zip(values) {
        replace(at, value.into());
    }
    Int::from(count).into_raw()
}
