//! What passes need to know about a program.

pub mod affine;
pub mod dataflow;
pub mod lengths;
pub mod liveness;
