//! esoc compiles BitQueue, Bitdeque, Pebbles, Bito and 2bcmc to native executables.
//!
//! The command line is the product's interface, so [`main`] is the only public item.
//! `docs/architecture.md` is the guide to the rest.

extern crate alloc;

mod backend;
mod cli;
mod diagnostic;
mod frontend;
mod ir;
mod link;
mod opt;
#[allow(dead_code, reason = "some of it is only for the runtime's side")]
#[path = "../runtime/src/shared/mod.rs"]
mod shared;
mod show;
mod source;
mod target;
#[cfg(test)]
mod tests;
mod trace;

pub use cli::main;
