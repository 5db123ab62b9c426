//! Cuts machine code into the rows of a line table.

use crate::backend::Backend;
use crate::backend::location::Location;
use crate::source::Span;
use cranelift_codegen::CompiledCode;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The bytes `start..end` of a unit, which all came from one place.
#[derive(Clone, Copy)]
pub struct Row {
    pub unit: usize,
    pub start: u32,
    pub end: u32,
    pub location: Location,
}

/// They cover the unit. Code that has lost its location joins the row before it.
///
/// For stepping, Cranelift also says where each block starts, and so does a row. gdb takes a jump
/// into the middle of a row for an arrival on its line, and would then step over that line.
pub fn rows(unit: usize, code: &CompiledCode) -> Vec<Row> {
    let mut starts = BTreeMap::from([(0, Location::Glue)]);
    let mut latest = Location::Glue;
    for range in code.buffer.get_srclocs_sorted() {
        if let Some(location) = Location::decode(range.loc).filter(|&found| found != latest) {
            starts.insert(range.start, location);
            latest = location;
        }
    }
    let size = code.buffer.total_size();
    for &start in code.bb_starts.iter().filter(|&&start| start < size) {
        let span = starts.range(..start).next_back().and_then(|(_, before)| before.span());
        starts.entry(start).or_insert(span.map_or(Location::Glue, Location::Command));
    }
    let ends = starts.keys().skip(1).copied().chain([size]);
    starts
        .iter()
        .zip(ends)
        .map(|((&start, &location), end)| Row { unit, start, end, location })
        .collect()
}

/// For each row, whether it is a *statement*: a place where a debugger may stop.
///
/// `step` stops at any statement on another line. A line's breakpoint goes on its lowest statement
/// in each function. So for that to be its first command and no other, a later command is a
/// statement only if it is higher up in the same function.
pub fn statements(backend: &Backend, rows: &[Row]) -> Vec<bool> {
    if backend.settings.stepping.is_none() {
        return rows.iter().map(|row| row.location != Location::Glue).collect();
    }
    let line_of = |span| backend.source.position(span).line;
    let mut first_on_line: FxHashMap<u32, (Span, usize)> = FxHashMap::default();
    for (span, index) in steps(rows) {
        let first = first_on_line.entry(line_of(span)).or_insert((span, index));
        *first = (span, index).min(*first);
    }
    let mut is_statement = vec![false; rows.len()];
    for (span, index) in steps(rows) {
        let (first_span, first_index) = first_on_line[&line_of(span)];
        let name_at = |span| backend.program.name_at(span);
        is_statement[index] = index >= first_index && name_at(span) == name_at(first_span);
    }
    is_statement
}

/// The places to stop, each with its row's index. They sort into the source's order.
pub fn steps(rows: &[Row]) -> impl Iterator<Item = (Span, usize)> {
    rows.iter().enumerate().filter_map(|(index, row)| match row.location {
        Location::Step(span) => Some((span, index)),
        Location::Command(_) | Location::Glue => None,
    })
}
