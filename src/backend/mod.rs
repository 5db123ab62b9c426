//! IR to Cranelift IR to an object file.
//!
//! The graph is cut into [units](layout), each one Cranelift function of bounded size, and the
//! units are compiled in parallel.

mod data;
mod isa;
mod layout;
mod lower;
mod object;
mod runtime;

use crate::ir::Program;
use crate::source::SourceText;
use crate::target::Target;
use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use data::Data;
use isa::Isas;
use layout::Layout;
use rayon::prelude::*;

pub struct Options<'a> {
    pub target: &'a Target,
    /// Use all that this machine's processor has, not only the target's baseline.
    pub native_cpu: bool,
    pub optimise: bool,
    /// Name code after the source's functions.
    pub symbols: bool,
    /// What run-time messages call the source.
    pub source_name: &'a str,
    pub limits: Limits,
}

#[derive(Clone, Copy, Default)]
pub struct Limits {
    pub time: Option<std::time::Duration>,
    pub memory_bytes: Option<u64>,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot generate code: {0}")]
pub struct Error(String);

impl Error {
    fn new(cause: impl std::fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

/// All that is settled before any unit is compiled.
pub struct Backend<'a> {
    program: &'a Program,
    source: &'a SourceText,
    options: &'a Options<'a>,
    isas: Isas,
    layout: Layout,
    data: Data,
}

impl<'a> Backend<'a> {
    pub fn new(
        program: &'a Program,
        source: &'a SourceText,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        Self::with_layout(program, source, options, Layout::new(program, layout::Sizes::USUAL))
    }

    /// Small programs get many units, some compact, as only huge ones otherwise would.
    #[cfg(test)]
    pub fn fragmented(
        program: &'a Program,
        source: &'a SourceText,
        options: &'a Options<'a>,
    ) -> Result<Self, Error> {
        Self::with_layout(program, source, options, Layout::new(program, layout::Sizes::TINY))
    }

    fn with_layout(
        program: &'a Program,
        source: &'a SourceText,
        options: &'a Options<'a>,
        layout: Layout,
    ) -> Result<Self, Error> {
        let data = Data::new(program, &layout, options);
        Ok(Self { program, source, options, isas: Isas::new(options)?, layout, data })
    }

    pub fn object(&self) -> Result<Vec<u8>, Error> {
        let units = self.each_unit(|unit| {
            self.compile(unit, false).map(|context| object::Code::of(unit, &context))
        })?;
        object::write(self, units)
    }

    pub fn clif(&self) -> Result<String, Error> {
        self.dump(|unit| Ok(lower::lower(self, unit).display().to_string()))
    }

    pub fn assembly(&self) -> Result<String, Error> {
        self.dump(|unit| {
            let code = self.compile(unit, true)?.take_compiled_code();
            Ok(code.and_then(|code| code.vcode).unwrap_or_default())
        })
    }

    fn dump(&self, text: impl Fn(usize) -> Result<String, Error> + Sync) -> Result<String, Error> {
        let texts = self.each_unit(|unit| Ok(self.heading(unit) + &text(unit)?))?;
        Ok(runtime::legend() + &texts.join("\n"))
    }

    fn heading(&self, unit: usize) -> String {
        match self.layout.units[unit].blocks.first() {
            Some(&block) => format!(
                "; unit {unit}, from {block} near {}\n",
                self.source.position(self.program.blocks[block].span)
            ),
            None => "; start-up\n".into(),
        }
    }

    fn each_unit<T: Send>(
        &self,
        work: impl Fn(usize) -> Result<T, Error> + Send + Sync,
    ) -> Result<Vec<T>, Error> {
        (0..self.layout.units.len()).into_par_iter().map(work).collect()
    }

    fn compile(&self, unit: usize, with_listing: bool) -> Result<Context, Error> {
        let function: Function = lower::lower(self, unit);
        let mut context = Context::for_function(function);
        context.set_disasm(with_listing);
        let isa = self.isas.for_unit(&self.layout.units[unit]);
        context
            .compile(isa, &mut Default::default())
            .map_err(|error| Error::new(format_args!("{:?}", error.inner)))?;
        Ok(context)
    }
}
