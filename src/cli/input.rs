//! Finds a program's source and language, and takes it through the front end.

use super::arguments::{Origin, SourceArguments};
use super::files::describe;
use super::{Error, Result, failed, report, shown, streams, usage};
use crate::diagnostic::Diagnostics;
use crate::frontend::{self, Dialect, Language, Packing, Syntax, View};
use crate::ir::Program;
use crate::source::{MAX_SOURCE_BYTES, SourceText};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub struct Input {
    /// Unless the source came from an argument or from stdin.
    pub path: Option<PathBuf>,
    /// What diagnostics call it.
    name: String,
    from_stdin: bool,
    pub language: Language,
    pub options: frontend::Options,
    pub source: SourceText,
}

fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// The language that a file's name gives, and whether it says that the file is packed.
pub fn kind_of(path: &Path) -> Option<(Language, bool)> {
    let packed = has_extension(path, "bin");
    let inner = if packed { Path::new(path.file_stem()?) } else { path };
    let language = Language::from_extension(inner.extension()?.to_str()?)?;
    (!packed || language.description().packing.is_some()).then_some((language, packed))
}

fn too_large(name: &str, when: &str) -> Error {
    failed(format!(
        "{name} is larger than {} MiB{when}, which is the limit for a source",
        MAX_SOURCE_BYTES >> 20
    ))
}

fn unknown_language(path: Option<&Path>) -> Error {
    let names = Language::ALL.map(|language| language.description().extensions[0]).join(", ");
    let Some(path) = path else {
        return usage(format!("give the language with `--lang`: one of {names}"));
    };
    let extensions: Vec<String> = Language::ALL
        .iter()
        .flat_map(|language| language.description().extensions)
        .map(|extension| format!(".{extension}"))
        .collect();
    usage(format!(
        "the extension of {} is none of {}; give the language with `--lang`",
        shown(path),
        extensions.join(" ")
    ))
}

fn open(path: &Path) -> io::Result<File> {
    if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) }
}

impl Input {
    pub fn load(arguments: &SourceArguments) -> Result<Self> {
        let mut input = Self::read(&arguments.origin, arguments.packed)?;
        let description = input.language.description();
        if arguments.dialect == Dialect::Reference && !description.has_reference_dialect {
            return Err(usage(format!("{} has no reference dialect", description.title)));
        }
        if arguments.output_format.is_some() && !description.writes_bits {
            return Err(usage(format!(
                "`--output-format` means nothing for {}, which does not print bits",
                description.title
            )));
        }
        input.options.dialect = arguments.dialect;
        input.options.output_format = arguments.output_format.unwrap_or_default();
        Ok(input)
    }

    pub fn read(origin: &Origin, packed: bool) -> Result<Self> {
        let path = origin.file.clone().filter(|path| path != Path::new("-"));
        let cannot_read =
            |name: &str, error| failed(format!("cannot read {name}: {}", describe(&error)));
        let (name, reader): (String, Box<dyn Read>) = match (&path, &origin.text) {
            (Some(path), _) => (
                shown(path),
                Box::new(open(path).map_err(|error| cannot_read(&shown(path), error))?),
            ),
            (None, Some(text)) => ("<argument>".into(), Box::new(text.as_encoded_bytes())),
            (None, None) if origin.file.is_some() => {
                ("<stdin>".into(), streams::stdin().map_err(|error| cannot_read("<stdin>", error))?)
            }
            (None, None) => {
                return Err(usage("give a source: a file, `-` for standard input, or `-e TEXT`"));
            }
        };
        let kind = path.as_deref().and_then(kind_of);
        let language = origin
            .lang
            .or(kind.map(|(language, _)| language))
            .ok_or_else(|| unknown_language(path.as_deref()))?;
        let packed = packed || kind == Some((language, true));
        let packing = packed.then(|| packing_of(language)).transpose()?;

        let mut bytes = Vec::new();
        reader
            .take(MAX_SOURCE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| cannot_read(&name, error))?;
        let source = match packing {
            _ if bytes.len() > MAX_SOURCE_BYTES => return Err(too_large(&name, "")),
            Some(packing)
                if bytes.len().saturating_sub(1) * packing.expansion > MAX_SOURCE_BYTES =>
            {
                return Err(too_large(&name, " when unpacked"));
            }
            Some(packing) => SourceText::new((packing.read)(&bytes)),
            None => SourceText::decode(&bytes),
        };
        let from_stdin = path.is_none() && origin.text.is_none();
        Ok(Self {
            path,
            name,
            from_stdin,
            language,
            options: frontend::Options { packed, ..Default::default() },
            source,
        })
    }

    /// Without its folder, so that an executable is the same wherever it was built.
    pub fn short_name(&self) -> String {
        self.path
            .as_deref()
            .and_then(Path::file_name)
            .map_or(self.name.clone(), |name| shown(name.as_ref()))
    }

    /// The file's name without its extensions, for naming outputs.
    pub fn stem(&self) -> Option<OsString> {
        let path = self.path.as_deref()?;
        let stem = Path::new(path.file_stem()?);
        Some(
            if kind_of(path).is_some_and(|(_, packed)| packed) {
                stem.file_stem()?
            } else {
                stem.as_os_str()
            }
            .into(),
        )
    }

    pub fn is_stored_at(&self, path: &Path) -> bool {
        // Only a regular file can be lost, and opening anything else could block.
        let source = || match &self.path {
            Some(own) => own.is_file().then(|| same_file::Handle::from_path(own).ok())?,
            None => self.from_stdin.then(|| same_file::Handle::stdin().ok())?,
        };
        path.is_file()
            && source().is_some_and(|source| {
                same_file::Handle::from_path(path).is_ok_and(|output| output == source)
            })
    }

    /// Shows the diagnostics of `stage`.
    fn reporting<T>(&self, stage: impl FnOnce(&mut Diagnostics) -> Option<T>) -> Result<T> {
        let mut diagnostics = Diagnostics::default();
        let result = stage(&mut diagnostics);
        report::show(&report::diagnostics(&self.name, &self.source, &diagnostics));
        result.ok_or(Error::BadProgram)
    }

    pub fn parse(&self) -> Result<Box<dyn Syntax + '_>> {
        self.reporting(|diagnostics| {
            frontend::parse(self.language, &self.source, self.options, diagnostics)
        })
    }

    pub fn lower(&self, traced: bool) -> Result<(Program, View)> {
        let syntax = self.parse()?;
        self.reporting(|diagnostics| frontend::lower(&*syntax, traced, diagnostics))
    }
}

pub fn packing_of(language: Language) -> Result<&'static Packing> {
    let description = language.description();
    description
        .packing
        .as_ref()
        .ok_or_else(|| usage(format!("{} has no packed form", description.title)))
}
