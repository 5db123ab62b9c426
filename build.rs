//! Chooses the runtime archives to embed.
//!
//! The one for this machine is built from source. Few people have other
//! Rust targets installed, so the others are checked in; see `scripts/build-runtimes`. A crate
//! from `cargo package` has no runtime manifest, and uses the checked-in archives throughout.

#![cfg_attr(not(feature = "native"), allow(unused))]

use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

#[cfg(not(feature = "native"))]
fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}

#[cfg(feature = "native")]
fn main() {
    println!("cargo::rerun-if-changed=runtime/src");
    println!("cargo::rerun-if-changed=runtime/archives");
    let root = PathBuf::from(variable("CARGO_MANIFEST_DIR"));
    let out = PathBuf::from(variable("OUT_DIR"));
    let manifest = root.join("runtime/crate/Cargo.toml");

    let folder = fs::read_dir(root.join("runtime/archives")).expect("runtime/archives is readable");
    let mut archives: Vec<PathBuf> = folder.flatten().map(|entry| entry.path()).collect();
    archives.retain(|path| path.extension().is_some_and(|extension| extension == "a"));
    archives.sort();

    let mut table = String::new();
    for checked_in in archives {
        let triple = checked_in.file_stem().and_then(|stem| stem.to_str()).expect("a triple");
        let is_native = triple == variable("TARGET") && triple == variable("HOST");
        // For Windows, a linker can drop unused functions only if they had an unstable flag.
        let can_build = is_native && !triple.contains("windows") && manifest.exists();
        let read = |path: &Path| fs::read(path).expect("the archive is readable");
        let bytes = match can_build && has_dependencies(&manifest, triple) {
            true => without_unused_members(&read(&build_runtime(&manifest, triple, &out)), triple),
            false => read(&checked_in),
        };
        // A copy beside the table is still found after the checkout has moved.
        let copy = format!("{triple}.a");
        fs::write(out.join(&copy), bytes).expect("OUT_DIR is writable");
        table += &format!("({triple:?}, include_bytes!({copy:?})),\n");
    }
    fs::write(out.join("archives.rs"), format!("&[{table}]")).expect("OUT_DIR is writable");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

/// Cargo, for the runtime. It never uses the network, since this script cannot tell whether the
/// build that it is part of may.
fn cargo(command: &str, manifest: &Path, triple: &str) -> Command {
    let mut cargo = Command::new(variable("CARGO"));
    cargo.args([command, "--offline", "--locked", "--target", triple]);
    cargo.arg("--manifest-path").arg(manifest);
    cargo
}

/// They are esoc's build dependencies too, so they are missing only if esoc is being built with
/// other versions than its lock file has.
fn has_dependencies(manifest: &Path, triple: &str) -> bool {
    let found = cargo("fetch", manifest, triple).status().is_ok_and(|status| status.success());
    if !found {
        println!(
            "cargo::warning=the runtime's dependencies are missing; using its checked-in archive"
        );
    }
    found
}

fn build_runtime(manifest: &Path, triple: &str, out: &Path) -> PathBuf {
    println!("cargo::rerun-if-changed=runtime/crate/Cargo.toml");
    println!("cargo::rerun-if-changed=runtime/crate/Cargo.lock");
    let mut cargo = cargo("build", manifest, triple);
    cargo.args(["--profile", "archive", "--target-dir"]).arg(out.join("runtime"));
    // A build folder from the user's configuration is locked by the build that runs this script.
    cargo.env("CARGO_BUILD_BUILD_DIR", out.join("runtime"));
    // Flags meant for esoc, such as `target-cpu=native` or coverage, must not reach the programs
    // that it compiles.
    cargo.env("CARGO_ENCODED_RUSTFLAGS", "").env_remove("RUSTC_WORKSPACE_WRAPPER");
    for (name, _) in
        env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("CARGO_PROFILE_"))
    {
        cargo.env_remove(name);
    }
    assert!(cargo.status().expect("cargo runs").success(), "the runtime did not build");
    out.join("runtime").join(triple).join("archive/libesoc_runtime.a")
}

/// rustc adds hundreds of objects for arithmetic that the runtime never does, which are five sixths
/// of the archive. This keeps the runtime's own, and those that define what a kept one needs.
#[cfg(feature = "native")]
fn without_unused_members(archive: &[u8], triple: &str) -> Vec<u8> {
    use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember};
    use object::{Object, ObjectSymbol, read::archive::ArchiveFile};

    let mut unused = Vec::new();
    for member in ArchiveFile::parse(archive).expect("rustc wrote an archive").members().flatten() {
        let bytes = member.data(archive).expect("the member is in the archive");
        let file = object::File::parse(bytes).expect("the member is an object");
        unused.push((String::from_utf8_lossy(member.name()), bytes, file));
    }
    let mut pending: Vec<_> =
        unused.extract_if(.., |(name, ..)| name.starts_with("esoc_runtime")).collect();
    let mut kept = Vec::new();
    while let Some((name, bytes, file)) = pending.pop() {
        for needed in file.symbols().filter(|symbol| symbol.is_undefined()) {
            let is_it = |symbol: object::Symbol| {
                symbol.is_global() && !symbol.is_undefined() && symbol.name() == needed.name()
            };
            pending.extend(unused.extract_if(.., |(.., other)| other.symbols().any(is_it)));
        }
        kept.push(NewArchiveMember::new(bytes, &DEFAULT_OBJECT_READER, name.into()));
    }

    let kind = if triple.contains("apple") { ArchiveKind::Darwin } else { ArchiveKind::Gnu };
    let mut written = std::io::Cursor::new(Vec::new());
    let is_thin = false;
    ar_archive_writer::write_archive_to_stream(&mut written, &kept, kind, is_thin, None)
        .expect("memory can be written");
    written.into_inner()
}
