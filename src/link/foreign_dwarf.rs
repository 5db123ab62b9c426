//! Keeps the DWARF that comes with Rust's own libraries out of an executable.
//!
//! Most of it is about functions that are dropped. They would all be said to be at address 0, which
//! makes the whole invalid.

use object::elf::{FileHeader64, SHF_EXCLUDE, SectionHeader64};
use object::read::archive::ArchiveFile;
use object::read::elf::FileHeader;
use object::{LittleEndian, Result};
use std::mem::offset_of;

type Header = SectionHeader64<LittleEndian>;

/// The archive, with each of its debugging sections marked to be left out.
pub fn excluded(archive: &[u8]) -> Result<Vec<u8>> {
    let mut marked = archive.to_vec();
    for member in ArchiveFile::parse(archive)?.members() {
        let member = member?;
        let (start, _) = member.file_range();
        let data = member.data(archive)?;
        let file = FileHeader64::<LittleEndian>::parse(data)?;
        let sections = file.sections(LittleEndian, data)?;
        let headers = (start + file.e_shoff(LittleEndian)) as usize;
        for (index, section) in sections.iter().enumerate() {
            if sections.section_name(LittleEndian, section)?.starts_with(b".debug") {
                let flags = section.sh_flags.get(LittleEndian) | u64::from(SHF_EXCLUDE);
                let at = headers + index * size_of::<Header>() + offset_of!(Header, sh_flags);
                marked[at..at + 8].copy_from_slice(&flags.to_le_bytes());
            }
        }
    }
    Ok(marked)
}
