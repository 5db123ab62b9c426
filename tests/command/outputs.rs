//! Where esoc writes, and what it must never write over.

use crate::common::process::run;
use crate::limits::limited;
use crate::workspace::Workspace;

const PRINTS_A: &str = "01000001.";

#[test]
fn a_limit_on_file_size_is_an_error_that_leaves_nothing_behind() {
    let workspace = Workspace::with("p.bq", PRINTS_A);
    for arguments in ["p.bq", "p.bq --emit obj", "p.bq --target x86_64-windows", "run p.bq"] {
        let mut command = limited(workspace.command(arguments), libc::RLIMIT_FSIZE as i32, 512);
        let outcome = run(command.env("TMPDIR", workspace.path("")), "");
        assert!(outcome.status == 1 && outcome.stderr.contains("too large"), "{outcome:?}");
        assert_eq!(workspace.files(), ["p.bq"]);
    }
}
