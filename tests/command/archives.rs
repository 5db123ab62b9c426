//! The checked-in runtime archives match the runtime's source.

use crate::common::cases::root;
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;
use std::fs;

#[test]
fn archives_are_not_stale() {
    let mut pending = vec!["runtime/src".to_owned(), "runtime/archives".into()];
    let mut files = vec!["runtime/crate/Cargo.toml".to_owned(), "runtime/crate/Cargo.lock".into()];
    while let Some(folder) = pending.pop() {
        for entry in root().join(&folder).read_dir().unwrap().map(Result::unwrap) {
            let path = format!("{folder}/{}", entry.file_name().to_str().unwrap());
            if entry.path().is_dir() {
                pending.push(path);
            } else if path.ends_with(".rs") || path.ends_with(".a") {
                files.push(path);
            }
        }
    }
    let line = |path: String| {
        format!("{:x}  {path}", Sha256::digest(fs::read(root().join(&path)).unwrap()))
    };
    let actual: BTreeSet<String> = files.into_iter().map(line).collect();
    let recorded: BTreeSet<String> = fs::read_to_string(root().join("runtime/archives/SHA256SUMS"))
        .unwrap()
        .lines()
        .map(String::from)
        .collect();
    let differing: Vec<_> = actual.symmetric_difference(&recorded).collect();
    assert!(differing.is_empty(), "run scripts/build-runtimes; these differ: {differing:#?}");
}
