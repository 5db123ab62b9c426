//! Standard input and output, and the ways to end, each of which delivers the output first.

mod buffer;
pub mod exit;
pub mod filter;
pub mod input;
pub mod output;
