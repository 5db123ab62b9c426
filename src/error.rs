//! Why the library could not do what it was asked.

use crate::diagnostic::Report;
use std::io;

/// Why the library could not do what it was asked. A program that fails as it runs is not an error
/// of the library's: it has an [`Ending`](crate::Ending).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The program has errors.
    #[error("{0}")]
    Program(Report),
    /// The options mean nothing for this language or target, or contradict each other.
    #[error("{0}")]
    Options(String),
    /// The source is over the size limit, or an executable or listing could not be made.
    #[error("{0}")]
    Build(String),
    /// The interpreter could not read the program's input.
    #[error("cannot read the input: {0}")]
    Read(#[source] io::Error),
    /// The interpreter could not write the program's output.
    #[error("cannot write the output: {0}")]
    Write(#[source] io::Error),
}
