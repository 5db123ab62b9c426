//! Puts compiled units and the data into an object file.

use super::runtime::Runtime;
use super::{Backend, BackendError, Result, lower};
use crate::shared::abi::program_symbol;
use crate::target::System;
use cranelift_codegen::Context;
use cranelift_module::{DataDescription, FuncId, Linkage, Module, ModuleError, ModuleReloc};
use cranelift_object::object::write::Symbol;
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};

/// The symbol of code outside every named function.
const TOP_LEVEL: &str = "top_level";

/// One compiled unit.
pub struct MachineCode<'a> {
    bytes: Vec<u8>,
    alignment: u64,
    /// The places where the linker must fill in the address of a runtime function.
    relocations: Vec<ModuleReloc>,
    /// Empty unless symbols are wanted.
    parts: Vec<Part<'a>>,
}

/// A stretch of a unit that came from one of the source's functions, inlined or not.
struct Part<'a> {
    start: u32,
    name: &'a str,
}

impl<'a> MachineCode<'a> {
    pub fn of(backend: &Backend<'a>, unit: usize, context: &Context) -> Self {
        let buffer = &context.compiled_code().expect("the unit has been compiled").buffer;
        // This is the number that `write` declares it with.
        let id = FuncId::from_u32((Runtime::ALL.len() + unit) as u32);
        let relocation = |relocation| ModuleReloc::from_mach_reloc(relocation, &context.func, id);
        let mut parts = Vec::new();
        for range in buffer.get_srclocs_sorted() {
            let name = lower::span_of(range.loc).and_then(|span| backend.program.name_at(span));
            parts.push(Part { start: range.start, name: name.unwrap_or(TOP_LEVEL) });
        }
        parts.dedup_by_key(|part| part.name);
        Self {
            bytes: buffer.data().into(),
            alignment: buffer.alignment.into(),
            relocations: buffer.relocs().iter().map(relocation).collect(),
            parts,
        }
    }
}

impl From<ModuleError> for BackendError {
    fn from(error: ModuleError) -> Self {
        Self::new(error)
    }
}

/// A *module* gathers functions and data under symbols. Each is first declared, which gives it a
/// number for relocations to refer to, and then defined, unless it is an import.
pub fn write(backend: &Backend, mut units: Vec<MachineCode>) -> Result<Vec<u8>> {
    let isa = backend.isa.clone();
    let libcall_names = cranelift_module::default_libcall_names();
    let mut module = ObjectModule::new(ObjectBuilder::new(isa, "program", libcall_names)?);
    let convention = module.isa().default_call_conv();
    // These come first, so that a function's number in the module is its place in the list.
    for function in Runtime::ALL {
        module.declare_function(
            function.symbol(),
            Linkage::Import,
            &function.signature(convention),
        )?;
    }

    let mut addresses = aligned_data(vec![0; 8 * units.len()]);
    let mut ids = Vec::new();
    for (number, code) in units.iter_mut().enumerate() {
        let name = format!("{}.{number}", code.parts.first().map_or(TOP_LEVEL, |part| part.name));
        let id =
            module.declare_function(&name, Linkage::Local, &lower::unit_signature(convention))?;
        // The module keeps a copy, and a huge program cannot afford two.
        let bytes = std::mem::take(&mut code.bytes);
        module.define_function_bytes(id, code.alignment, &bytes, &code.relocations)?;
        let reference = module.declare_func_in_data(id, &mut addresses);
        addresses.write_function_addr(8 * number as u32, reference);
        ids.push(id);
    }
    export_data(&mut module, program_symbol!(units), &addresses)?;
    export_data(&mut module, program_symbol!(data), &aligned_data(backend.data.bytes.clone()))?;

    let mut product = module.finish();
    // A Mach-O linker takes each symbol for a piece of code that it may move or drop.
    if backend.settings.target.system != System::MacOs {
        for (id, code) in ids.into_iter().zip(&units) {
            name_the_parts(&mut product, id, &code.parts);
        }
    }
    product.emit().map_err(BackendError::new)
}

fn aligned_data(bytes: Vec<u8>) -> DataDescription {
    let mut description = DataDescription::new();
    description.define(bytes.into());
    description.set_align(8);
    description
}

fn export_data(module: &mut ObjectModule, symbol: &str, contents: &DataDescription) -> Result<()> {
    let is_writable = false;
    let is_thread_local = false;
    let id = module.declare_data(symbol, Linkage::Export, is_writable, is_thread_local)?;
    Ok(module.define_data(id, contents)?)
}

/// The unit's own symbol becomes that of its first part, and each other part gets one like it.
fn name_the_parts(product: &mut ObjectProduct, unit: FuncId, parts: &[Part]) {
    let whole = product.function_symbol(unit);
    let unit_size = product.object.symbol(whole).size;
    for (index, part) in parts.iter().enumerate() {
        let start = u64::from(part.start);
        let end = parts.get(index + 1).map_or(unit_size, |next| next.start.into());
        let symbol = product.object.symbol_mut(whole);
        if index == 0 {
            symbol.name = part.name.into();
            symbol.size = end;
        } else {
            let value = symbol.value + start;
            let other = Symbol { name: part.name.into(), value, size: end - start, ..*symbol };
            product.object.add_symbol(other);
        }
    }
}
