//! Puts compiled units and the data into an object file.

use super::runtime::Runtime;
use super::{Backend, Error, lower};
use crate::shared::abi::program_symbol;
use crate::target::System;
use cranelift_codegen::Context;
use cranelift_module::{DataDescription, FuncId, Linkage, Module, ModuleReloc};
use cranelift_object::object::write::Symbol;
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};

/// The symbol of code outside every named function.
const TOP_LEVEL: &str = "top_level";

/// One unit's machine code.
pub struct Code {
    bytes: Vec<u8>,
    alignment: u64,
    relocations: Vec<ModuleReloc>,
    /// Where the code starts to belong to another of the program's names.
    names: Vec<(u32, Option<usize>)>,
}

impl Code {
    pub fn of(unit: usize, context: &Context) -> Self {
        let buffer = &context.compiled_code().expect("the unit has been compiled").buffer;
        // This is the number that `write` declares it with.
        let id = FuncId::from_u32((Runtime::ALL.len() + unit) as u32);
        let relocation = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        let mut names: Vec<_> = buffer
            .get_srclocs_sorted()
            .iter()
            .map(|range| (range.start, lower::name_of(range.loc)))
            .collect();
        names.dedup_by_key(|(_, name)| *name);
        Self {
            bytes: buffer.data().into(),
            alignment: buffer.alignment.into(),
            relocations: buffer.relocs().iter().map(relocation).collect(),
            names,
        }
    }
}

pub fn write(backend: &Backend, mut units: Vec<Code>) -> Result<Vec<u8>, Error> {
    let builder = ObjectBuilder::new(
        backend.isas.thorough.clone(),
        "program",
        cranelift_module::default_libcall_names(),
    );
    let mut module = ObjectModule::new(builder.map_err(Error::new)?);
    let convention = module.isa().default_call_conv();
    // These come first, so that a function's number in the module is its place in the list.
    for function in Runtime::ALL {
        module
            .declare_function(function.symbol(), Linkage::Import, &function.signature(convention))
            .map_err(Error::new)?;
    }

    let mut table = words(vec![0; 8 * units.len()]);
    let mut ids = Vec::new();
    for (number, code) in units.iter_mut().enumerate() {
        let name =
            format!("{}.{number}", name(backend, code.names.first().and_then(|&(_, name)| name)));
        let id = module
            .declare_function(&name, Linkage::Local, &lower::unit_signature(convention))
            .map_err(Error::new)?;
        // The module keeps a copy, and a huge program cannot afford two.
        let bytes = std::mem::take(&mut code.bytes);
        module
            .define_function_bytes(id, code.alignment, &bytes, &code.relocations)
            .map_err(Error::new)?;
        let reference = module.declare_func_in_data(id, &mut table);
        table.write_function_addr(8 * number as u32, reference);
        ids.push(id);
    }
    for (symbol, contents) in [
        (program_symbol!(units), table),
        (program_symbol!(data), words(backend.data.bytes.clone())),
    ] {
        let id = module.declare_data(symbol, Linkage::Export, false, false).map_err(Error::new)?;
        module.define_data(id, &contents).map_err(Error::new)?;
    }

    let mut product = module.finish();
    // A Mach-O linker takes each symbol for a piece of code that it may move or drop.
    if backend.options.target.system != System::MacOs {
        ids.into_iter()
            .zip(&units)
            .for_each(|(id, code)| name_the_parts(backend, &mut product, id, code));
    }
    product.emit().map_err(Error::new)
}

fn words(bytes: Vec<u8>) -> DataDescription {
    let mut description = DataDescription::new();
    description.define(bytes.into());
    description.set_align(8);
    description
}

fn name<'a>(backend: &Backend<'a>, index: Option<usize>) -> &'a str {
    index.map_or(TOP_LEVEL, |index| &backend.program.names[index].1)
}

/// Gives each stretch of a unit the name of the function that it came from, inlined or not.
fn name_the_parts(backend: &Backend, product: &mut ObjectProduct, unit: FuncId, code: &Code) {
    let whole = product.function_symbol(unit);
    let size = product.object.symbol(whole).size as u32;
    let ends = code.names.iter().skip(1).map(|&(start, _)| start).chain([size]);
    for (index, (&(start, part), end)) in code.names.iter().zip(ends).enumerate() {
        let symbol = product.object.symbol_mut(whole);
        let name = name(backend, part).into();
        if index == 0 {
            (symbol.name, symbol.size) = (name, end.into());
        } else {
            let part = Symbol {
                name,
                value: symbol.value + u64::from(start),
                size: (end - start).into(),
                ..*symbol
            };
            product.object.add_symbol(part);
        }
    }
}
