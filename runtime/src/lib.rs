//! The library that esoc links into every executable.
//!
//! Generated code does the common cases inline and calls in here to grow storage, refill or
//! flush a buffer, or work on a bignum. [`shared::abi`] is the whole contract between the two.

#![no_std]

extern crate alloc;

mod cells;
mod decimal;
mod deque;
mod evaluate;
mod exit;
mod fast_forward;
mod filter;
mod frames;
mod heap;
mod input;
mod int;
#[cfg(not(target_os = "macos"))]
mod libc_substitutes;
mod memory;
mod os;
mod output;
mod output_buffer;
mod program;
mod shared;
mod start;
mod transducer;

use shared::abi::Globals;

static GLOBALS: Globals = Globals::new();

macro_rules! export {
    ($($(#[$doc:meta])* $name:ident = $module:ident::$function:ident($($arg:ident),*) $(-> $result:ty)?;)*) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("esoc_", stringify!($module), "_", stringify!($function)))]
            unsafe extern "C" fn exported($($arg: u64),*) $(-> $result)? {
                let function: unsafe fn($(export!(@word $arg)),*) -> _ = $module::$function;
                // SAFETY: only generated code calls this, and it keeps to the contract in `abi`.
                unsafe { function($($arg),*) }
            }
        };
    )*};
    (@word $arg:ident) => { u64 };
}
shared::abi::runtime_functions!(export);
