//! The compiled program, as the runtime sees it.

use crate::GLOBALS;
use crate::shared::abi::{ENTRY_BITS, Header, UnitFunction, program_symbol};

unsafe extern "C" {
    // Both are longer than their types say, so they are only used through raw pointers.
    #[link_name = program_symbol!(data)]
    static DATA: [u64; 0];
    #[link_name = program_symbol!(units)]
    static UNITS: [UnitFunction; 0];
}

/// Units return to this loop instead of calling each other, so the machine stack never grows.
pub fn run() -> ! {
    let units = (&raw const UNITS).cast::<UnitFunction>();
    let mut site = 0;
    loop {
        // SAFETY: site 0 exists, and so does every site that a unit returns.
        site = unsafe {
            (*units.add(site as usize >> ENTRY_BITS))(&GLOBALS, site % (1 << ENTRY_BITS))
        };
    }
}

/// # Safety
/// The compiler must have put `count` values of this type at `offset`.
pub unsafe fn slice<T>(offset: u64, count: usize) -> &'static [T] {
    let data = (&raw const DATA).cast::<T>();
    // SAFETY: the caller vouches for the contents, and offsets are aligned to words.
    unsafe { core::slice::from_raw_parts(data.byte_add(offset as usize), count) }
}

/// # Safety
/// The compiler must have put a text at `offset`.
pub unsafe fn text(offset: u64) -> &'static [u8] {
    // SAFETY: a text is a length and then that many bytes.
    unsafe { slice(offset + 8, slice::<usize>(offset, 1)[0]) }
}

/// # Safety
/// The compiler must have put more than `index` sites at `table`.
pub unsafe fn look_up_site(table: u64, index: u64) -> u64 {
    let index = index as usize;
    // SAFETY: the table has at least that many.
    let sites: &[u32] = unsafe { slice(table, index + 1) };
    sites[index].into()
}

pub fn header() -> &'static Header {
    // SAFETY: the data starts with the header.
    unsafe { &slice(0, 1)[0] }
}

pub fn source_name() -> &'static [u8] {
    // SAFETY: the field is a text.
    unsafe { text(header().source_name) }
}
