//! Linux executables, linked in this process and in memory by the Wild linker.

use super::{Error, Options};
use crate::show::quoted;
use crate::target::Architecture;
use libwild::error::Result as WildResult;
use libwild::{FileSystem, FileType, InputFileData, OutputFileData, OutputOptions};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

const OBJECT: &str = "program.o";
const RUNTIME: &str = "runtime.a";

/// The variables that Wild would obey. It cannot be told to ignore them, and with one of them it
/// deletes a folder.
pub fn settings_in_environment() -> Vec<OsString> {
    let is_setting = |name: &OsString| {
        name.as_encoded_bytes().get(..5).is_some_and(|start| start.eq_ignore_ascii_case(b"WILD_"))
    };
    std::env::vars_os().map(|(name, _)| name).filter(is_setting).collect()
}

pub fn link(object: Vec<u8>, runtime: &'static [u8], options: Options) -> Result<Vec<u8>, Error> {
    if let Some(name) = settings_in_environment().first() {
        let name = quoted(&name.to_string_lossy());
        return Err(Error::Failed(format!("the linker would obey the variable {name}; unset it")));
    }
    // The page size is the largest that each architecture's kernels are built with.
    let (emulation, page_size) = match options.target.architecture {
        Architecture::X86_64 => ("elf_x86_64", "max-page-size=4096"),
        Architecture::Aarch64 => ("aarch64linux", "max-page-size=65536"),
        Architecture::Riscv64 => ("elf64lriscv", "max-page-size=65536"),
    };
    let strip = if options.keep_symbols { "--strip-debug" } else { "--strip-all" };
    let arguments = [
        "wild",
        "-flavor",
        "gnu",
        "-m",
        emulation,
        "-static",
        "--gc-sections",
        strip,
        "-z",
        "noexecstack",
        "-z",
        page_size,
        OBJECT,
        RUNTIME,
        "-o",
        "program",
    ];

    let (output, finished) = mpsc::channel();
    let files = Memory { object: Arc::new(object), runtime, output };
    let run = || {
        let mut parsed = libwild::Args::new(|| arguments.into_iter())?;
        parsed.parse(|| arguments.into_iter())?;
        libwild::Linker::with_file_system(files).run(&parsed).map(drop)
    };
    run().map_err(|error| Error::Failed(error.to_string()))?;
    finished.try_recv().map_err(|_| Error::Failed("the linker wrote nothing".into()))
}

/// A file system that has the two inputs, and sends the output back.
struct Memory {
    object: Arc<Vec<u8>>,
    runtime: &'static [u8],
    output: mpsc::Sender<Vec<u8>>,
}

#[derive(Debug)]
enum Input {
    Object(Arc<Vec<u8>>),
    Runtime(&'static [u8]),
}

impl InputFileData for Input {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Object(bytes) => bytes,
            Self::Runtime(bytes) => bytes,
        }
    }
}

struct Output(Vec<u8>, mpsc::Sender<Vec<u8>>);

impl OutputFileData for Output {
    fn bytes(&self) -> &[u8] {
        &self.0
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }

    fn finish(self) -> WildResult {
        Ok(self.1.send(self.0)?)
    }
}

impl FileSystem for Memory {
    type Input = Input;
    type Output = Output;

    fn open_input(&self, path: &Path, _: bool) -> WildResult<(Input, Option<Arc<std::fs::File>>)> {
        Ok((
            if path.ends_with(OBJECT) {
                Input::Object(self.object.clone())
            } else {
                Input::Runtime(self.runtime)
            },
            None,
        ))
    }

    fn file_type(&self, path: &Path) -> WildResult<FileType> {
        match path.ends_with(OBJECT) || path.ends_with(RUNTIME) {
            true => Ok(FileType::File),
            false => Err(std::io::Error::from(std::io::ErrorKind::NotFound).into()),
        }
    }

    fn canonicalize(&self, path: &Path) -> WildResult<PathBuf> {
        Ok(path.into())
    }

    fn remove_file(&self, _: &Path) -> WildResult {
        Ok(())
    }

    fn rename_file(&self, _: &Path, _: &Path) -> WildResult {
        Ok(())
    }

    fn create_output(&self, _: Arc<Path>, options: OutputOptions) -> WildResult<Output> {
        Ok(Output(vec![0; options.size as usize], self.output.clone()))
    }

    fn write_auxiliary(&self, _: &Path, _: &[u8]) -> WildResult {
        Ok(())
    }
}
