//! macOS executables, and on request Windows ones, linked by LLD. Text stubs stand in for the
//! system's library.

use super::LinkOptions;
use super::pe::{ENTRY, KERNEL32};
use crate::show::{printable, shown};
use crate::target::{Architecture, MACOS_VERSION, System};
use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const LIBSYSTEM: &str = include_str!("../../runtime/stubs/libSystem.tbd");

/// What it can take to start a program. LLD sees no other variable, since it would take arguments
/// from some, such as `LINK`.
const NEEDED_TO_START: [&str; 4] = ["PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "SYSTEMROOT"];

pub fn link(object: &[u8], runtime: &[u8], options: LinkOptions) -> Result<Vec<u8>, String> {
    let is_windows = options.target.system == System::Windows;
    let linker = match options.linker {
        // The linker runs in another folder, but a bare name is still looked up on PATH.
        Some(path) if path.components().count() > 1 || path.is_file() => {
            std::path::absolute(path).unwrap_or(path.into())
        }
        Some(name) => name.into(),
        None => find().ok_or_else(|| {
            format!(
                "{} needs the LLD linker: install Rust (its toolchain has `rust-lld`) \
                 or your system's `lld` package, or give `--linker PATH`",
                options.target.triple()
            )
        })?,
    };
    let no_room = |error: std::io::Error| format!("no temporary files: {error}");
    let folder = tempfile::tempdir().map_err(no_room)?;
    let write =
        |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).map_err(no_room);
    let run = |arguments: &str| run(&linker, folder.path(), arguments);
    write("program.o", object)?;

    if is_windows {
        write("runtime.a", &without_export_directives(runtime))?;
        write("kernel32.def", KERNEL32.as_bytes())?;
        run("-flavor link /machine:x64 /def:kernel32.def /out:kernel32.lib")?;
        let symbols = if options.keep_symbols { "/debug:symtab" } else { "/debug:none" };
        run(&format!(
            "-flavor link -lldmingw /subsystem:console /entry:{ENTRY} /nodefaultlib \
             /opt:ref /timestamp:0 {symbols} /out:program.exe program.o runtime.a kernel32.lib"
        ))?;
    } else {
        write("runtime.a", runtime)?;
        write("libSystem.tbd", LIBSYSTEM.as_bytes())?;
        let machine = if options.target.architecture == Architecture::Aarch64 {
            "arm64 -adhoc_codesign"
        } else {
            "x86_64"
        };
        let symbols = if options.keep_symbols { "-S" } else { "-S -x -no_function_starts" };
        run(&format!(
            "-flavor darwin -arch {machine} \
             -platform_version macos {MACOS_VERSION} {MACOS_VERSION} \
             -dead_strip {symbols} -o program program.o runtime.a libSystem.tbd"
        ))?;
    }
    let output = folder.path().join(format!("program{}", options.target.executable_suffix()));
    fs::read(output).map_err(|_| format!("{} wrote nothing; is it LLD?", shown(&linker)))
}

/// rustc tells the linker which symbols a DLL should not export. That means nothing for an
/// executable, and LLD 14 refuses it.
fn without_export_directives(archive: &[u8]) -> Vec<u8> {
    const DIRECTIVE: &[u8] = b" -exclude-symbols:";
    let mut bytes = archive.to_vec();
    for start in (0..archive.len()).filter(|&at| archive[at..].starts_with(DIRECTIVE)) {
        let directive = bytes[start + 1..].iter_mut().take_while(|byte| byte.is_ascii_graphic());
        for byte in directive {
            *byte = b' ';
        }
    }
    bytes
}

/// `arguments` are esoc's own words, and name only files in `folder`.
fn run(linker: &Path, folder: &Path, arguments: &str) -> Result<(), String> {
    let variables = NEEDED_TO_START.into_iter().filter_map(|name| Some((name, env::var_os(name)?)));
    let output = Command::new(linker)
        .env_clear()
        .envs(variables)
        .args(arguments.split(' '))
        .current_dir(folder)
        .stdin(Stdio::null())
        .output();
    match output {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            let said = String::from_utf8_lossy(&output.stderr);
            let complaint = said.lines().find(|line| !line.contains("warning:"));
            let complaint = printable(complaint.unwrap_or("is it LLD?"));
            Err(format!("{} failed ({}): {complaint}", shown(linker), output.status))
        }
        Err(error) => Err(format!("cannot run {}: {error}", shown(linker))),
    }
}

fn find() -> Option<PathBuf> {
    let on_path = |name: &str| {
        let folders = env::var_os("PATH")?;
        env::split_paths(&folders)
            .filter(|folder| folder.is_absolute())
            .map(|folder| folder.join(format!("{name}{EXE_SUFFIX}")))
            .find(|file| file.is_file())
    };
    on_path("rustc")
        .and_then(|rustc| in_toolchain(&rustc))
        .or_else(|| ["rust-lld", "lld", "ld64.lld"].into_iter().find_map(on_path))
}

fn in_toolchain(rustc: &Path) -> Option<PathBuf> {
    let printed = Command::new(rustc)
        .args(["--print", "target-libdir"])
        .stdin(Stdio::null())
        .output()
        .ok()?
        .stdout;
    let libraries = PathBuf::from(String::from_utf8(printed).ok()?.trim_end());
    Some(libraries.parent()?.join(format!("bin/rust-lld{EXE_SUFFIX}")))
        .filter(|file| file.is_file())
}
