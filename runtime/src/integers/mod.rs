//! Unbounded integers, the cells that hold them, and what works on many cells at once.

pub mod cells;
pub mod decimal;
pub mod fast_forward;
pub mod int;
pub mod stack_machine;
