//! Tests that are written as files. `cargo test --test files NAME` runs a case by its name.

mod cases;
#[path = "../common/mod.rs"]
mod common;
mod lowering;
mod passes;
mod sections;
mod verifier;

use libtest_mimic::{Arguments, Trial};

fn main() -> std::process::ExitCode {
    let mut trials = cases::trials();
    trials.extend(passes::trials());
    trials.extend(verifier::trials());
    trials.extend(lowering::trials());
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

/// A test that fails by panicking, as an ordinary one does.
fn trial(name: &str, test: impl FnOnce() + Send + 'static) -> Trial {
    Trial::test(name.replace(' ', "_"), move || {
        test();
        Ok(())
    })
}
