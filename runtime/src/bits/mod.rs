//! The deque of bits, and the transducers that run over it.

pub mod deque;
mod direction;
pub mod tips;
pub mod transducer;
