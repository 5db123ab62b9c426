//! Makes the copies of runtime functions that a program with debugging information asks for.
//!
//! The runtime's object has a section for each function, named after it. A copy of
//! `esoc_transducer_run` is every section with `transducer` in its name, joined into a new one.
//! References among those stay within the copy, and all others, such as to the runtime's variables,
//! stay as they were. The copy must be in the runtime's own object, as those symbols are local.

use crate::shared::abi::END_OF_COPY;
use object::build::elf::{Builder, Relocation, SectionData, SectionId, SymbolId};
use object::elf;
use object::read::archive::ArchiveFile;
use object::read::elf::ElfFile64;
use object::{LittleEndian, Object, ObjectSymbol};

/// As strict as any function's.
const ALIGNMENT: usize = 16;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The runtime's own object with the copies added, or nothing if the program wants none.
pub fn runtime_with_copies(program: &[u8], archive: &[u8]) -> Result<Option<Vec<u8>>> {
    let program = ElfFile64::<LittleEndian>::parse(program)?;
    let imports = program.symbols().filter(|symbol| symbol.is_undefined());
    let wanted: Vec<&str> =
        imports.filter_map(|symbol| symbol.name().ok()?.strip_suffix(END_OF_COPY)).collect();
    if wanted.is_empty() {
        return Ok(None);
    }
    let mut runtime = Builder::read64(own_object(archive)?)?;
    for name in wanted {
        add_copy(&mut runtime, name)
            .ok_or_else(|| format!("the runtime has nothing for {name}"))?;
    }
    // LLVM keeps the names of sections with those of symbols, but the builder wants them apart.
    let names = runtime.sections.add();
    names.name = ".shstrtab".into();
    names.sh_type = elf::SHT_STRTAB;
    names.data = SectionData::SectionString;
    let mut bytes = Vec::new();
    runtime.write(&mut bytes)?;
    Ok(Some(bytes))
}

fn own_object(archive: &[u8]) -> Result<&[u8]> {
    let mut members = ArchiveFile::parse(archive)?.members().flatten();
    let own = members.find(|member| member.name().starts_with(b"esoc_runtime"));
    Ok(own.ok_or("the runtime's archive lacks its object")?.data(archive)?)
}

/// `name` is `esoc_MODULE_FUNCTION.NUMBER`.
fn add_copy(runtime: &mut Builder, name: &str) -> Option<()> {
    let (function, _) = name.split_once('.')?;
    let originals = sections_of(runtime, function)?;
    let (code, offsets) = join(runtime, &originals);
    let size = code.len() as u64;
    let relocations = relocations_of(runtime, &offsets);

    // The name has none of the original's words, so a later copy leaves it out.
    let section = runtime.sections.copy(originals[0]);
    section.name = ".text.copy".into();
    section.sh_addralign = ALIGNMENT as u64;
    section.data = SectionData::Data(code.into());
    let section = section.id();
    let mut add_symbol = |name: &str, binding, kind, value, size| {
        let symbol = runtime.symbols.add();
        symbol.name = name.as_bytes().to_vec().into();
        symbol.section = Some(section);
        symbol.set_st_info(binding, kind);
        symbol.st_value = value;
        symbol.st_size = size;
        symbol.id()
    };
    add_symbol(name, elf::STB_GLOBAL, elf::STT_FUNC, 0, size);
    add_symbol(&format!("{name}{END_OF_COPY}"), elf::STB_GLOBAL, elf::STT_NOTYPE, size, 0);

    let mut copied = Vec::new();
    for (mut relocation, inner_target) in relocations {
        if let Some(offset) = inner_target {
            relocation.symbol = Some(add_symbol(".L", elf::STB_LOCAL, elf::STT_NOTYPE, offset, 0));
        }
        copied.push(relocation);
    }
    let like = runtime.sections.iter().find(|other| other.sh_type == elf::SHT_RELA)?.id();
    let list = runtime.sections.copy(like);
    list.name = ".rela.text.copy".into();
    list.sh_info_section = Some(section);
    list.data = SectionData::Relocation(copied);
    Some(())
}

/// The code and jump tables of a function's module, the function's own first.
fn sections_of(runtime: &Builder, function: &str) -> Option<Vec<SectionId>> {
    let module = function.split('_').nth(1)?;
    let entry =
        runtime.symbols.iter().find(|symbol| *symbol.name == *function.as_bytes())?.section?;
    let mut sections = vec![entry];
    for section in &runtime.sections {
        let is_constant = section.is_alloc() && section.sh_flags & u64::from(elf::SHF_WRITE) == 0;
        if is_constant && section.id() != entry && section.name.to_string().contains(module) {
            sections.push(section.id());
        }
    }
    Some(sections)
}

/// Their bytes one after another, and where each one's start.
fn join(runtime: &Builder, sections: &[SectionId]) -> (Vec<u8>, Vec<(SectionId, u64)>) {
    let mut code = Vec::new();
    let mut offsets = Vec::new();
    for &section in sections {
        if let SectionData::Data(bytes) = &runtime.sections.get(section).data {
            code.resize(code.len().next_multiple_of(ALIGNMENT), 0);
            offsets.push((section, code.len() as u64));
            code.extend_from_slice(bytes);
        }
    }
    (code, offsets)
}

/// Those of the joined sections, in order, each with its target's offset if that is among them.
fn relocations_of(
    runtime: &Builder,
    offsets: &[(SectionId, u64)],
) -> Vec<(Relocation, Option<u64>)> {
    let offset_of = |section| offsets.iter().find(|&&(id, _)| id == section).map(|&(_, at)| at);
    let inner_offset = |symbol: SymbolId| {
        let symbol = runtime.symbols.get(symbol);
        Some(offset_of(symbol.section?)? + symbol.st_value)
    };
    let mut all = Vec::new();
    for list in &runtime.sections {
        if let SectionData::Relocation(relocations) = &list.data
            && let Some(start) = list.sh_info_section.and_then(offset_of)
        {
            for &relocation in relocations {
                let moved = Relocation { r_offset: start + relocation.r_offset, ..relocation };
                all.push((moved, relocation.symbol.and_then(inner_offset)));
            }
        }
    }
    all.sort_by_key(|(relocation, _)| relocation.r_offset);
    all
}
