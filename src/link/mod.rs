//! Links an object with the runtime into an executable.

mod lld;
mod wild;

pub use wild::settings_in_environment;

use crate::target::{System, Target};
use std::path::Path;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("esoc has no runtime for {0}, so it can only write an object: use `--emit obj`")]
    NoRuntime(&'static str),
    #[error(
        "{0} needs the LLD linker: install Rust (its toolchain has `rust-lld`) \
         or your system's `lld` package, or give `--linker PATH`"
    )]
    NoLinker(&'static str),
    #[error("cannot link: {0}")]
    Failed(String),
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub target: &'a Target,
    pub keep_symbols: bool,
    /// An LLD to use instead of looking for one.
    pub linker: Option<&'a Path>,
}

/// The runtime's static library. `build.rs` says where each comes from.
pub fn runtime(target: &Target) -> Result<&'static [u8], Error> {
    const ARCHIVES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/archives.rs"));
    let found = ARCHIVES.iter().find(|(triple, _)| *triple == target.triple);
    found.map(|&(_, archive)| archive).ok_or(Error::NoRuntime(target.triple))
}

pub fn link(object: Vec<u8>, options: Options) -> Result<Vec<u8>, Error> {
    let runtime = runtime(options.target)?;
    match options.target.system {
        System::Linux => wild::link(object, runtime, options),
        _ => lld::link(&object, runtime, options),
    }
}
