//! Tests that need the compiler's insides. Those of the command itself are in `tests/`.

mod cases;
mod differential;
mod fuzz;
mod generate;
mod harness;
mod integers;
mod passes;

#[allow(dead_code, reason = "shared with the tests of the command")]
#[path = "../../tests/common"]
mod common {
    pub mod cases;
    pub mod process;
    pub mod tools;
}
