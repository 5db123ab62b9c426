//! Links an object with the runtime into an executable.

mod copies;
mod exclude;
mod lld;
mod wild;

use crate::error::Error;
use crate::target::Target;
use std::path::Path;

#[derive(Clone, Copy)]
pub struct LinkOptions<'a> {
    pub target: Target,
    pub keep_symbols: bool,
    /// An LLD to use instead of looking for one.
    pub linker: Option<&'a Path>,
}

pub fn link(object: Vec<u8>, options: LinkOptions) -> Result<Vec<u8>, Error> {
    let runtime = options.target.runtime()?;
    let linked = match options.target.needs_lld() {
        true => lld::link(&object, runtime, options),
        false => wild::link(object, runtime, options),
    };
    linked.map_err(|cause| Error::Build(format!("cannot link: {cause}")))
}
