//! Properties that must hold of random programs.

#[path = "../common/mod.rs"]
mod common;
mod differential;
mod fuzz;
mod generate;
mod integers;
mod leaps;
