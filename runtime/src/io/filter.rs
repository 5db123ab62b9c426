//! Runs byte filters: loops that the compiler reduced to a table of state and input byte.

use crate::shared::abi::{FILTER_LEAVES, FILTER_PADDING, FilterEntry};
use crate::{input, output, program};

/// # Safety
/// `offset` is that of a filter.
pub unsafe fn run(offset: u64) -> u64 {
    // SAFETY: the caller vouches for it.
    let rows: &[[FilterEntry; 256]] =
        unsafe { program::slice(offset + 8, program::slice::<usize>(offset, 1)[0]) };
    let texts = offset + 8 + size_of_val(rows) as u64;
    // SAFETY: an entry's bytes are in the filter, and so is the padding after its start.
    let text = |entry: FilterEntry, length: usize| unsafe {
        program::slice::<u8>(texts + u64::from(entry.start), length)
    };

    if let [row] = rows
        && row.iter().all(|entry| entry.length == 1 && entry.target == 0)
    {
        translate(&row.map(|entry| text(entry, 1)[0]));
        return 0;
    }

    let mut state = 0;
    let mut step = |bytes: &[u8]| {
        let Some(&first) = bytes.first() else { return (0, false) };
        let entry = rows[state][usize::from(first)];
        if entry.target == FILTER_LEAVES {
            return (0, false);
        }
        if usize::from(entry.length) > FILTER_PADDING {
            output::write(text(entry, entry.length.into()));
            state = entry.target.into();
            return (1, true);
        }
        let mut taken = 0;
        output::append(|spare| {
            let mut length = 0;
            for &byte in bytes.iter().take(spare.len() / FILTER_PADDING) {
                let entry = rows[state][usize::from(byte)];
                if entry.target == FILTER_LEAVES || usize::from(entry.length) > FILTER_PADDING {
                    break;
                }
                spare[length..][..FILTER_PADDING].copy_from_slice(text(entry, FILTER_PADDING));
                length += usize::from(entry.length);
                state = entry.target.into();
                taken += 1;
            }
            length
        });
        (taken, true)
    };
    while input::consume(&mut step) {}
    state as u64
}

/// The stateless case of one byte out for each byte in.
fn translate(table: &[u8; 256]) {
    let step = |bytes: &[u8]| {
        let count = bytes.len().min(output::SPARE);
        output::append(|spare| {
            spare.iter_mut().zip(bytes).for_each(|(to, &byte)| *to = table[usize::from(byte)]);
            count
        });
        (count, count > 0)
    };
    while input::consume(step) {}
}
