//! Lets a profiler tell one table from another.
//!
//! A profiler knows only the address that is running, and all tables are run by the same code in
//! the runtime. So with `-g` each table calls a copy of that code, which the linker makes, and the
//! line table says that the whole copy came from the table's loop.

use crate::backend::data::Item;
use crate::backend::layout::Layout;
use crate::backend::runtime::Runtime;
use crate::backend::symbols::Function;
use crate::ir::{Op, Program};
use crate::source::Span;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A copy takes up to 10 KB. Further tables share the runtime's own code.
const MOST_COPIES: usize = 256;

/// The tables that have a copy, each with where its loop is.
#[derive(Default)]
pub struct Tables(IndexMap<Item, (Function, Span), FxBuildHasher>);

impl Tables {
    pub fn in_units(program: &Program, layout: &Layout) -> Self {
        let mut tables = IndexMap::default();
        let blocks = layout.units.iter().flat_map(|unit| &unit.blocks);
        for inst in blocks.flat_map(|&block| &program.blocks[block].insts) {
            let (table, function) = match inst.op {
                Op::Transduce { transducer, .. } => {
                    (Item::Transducer(transducer), Runtime::Transduce)
                }
                Op::Filter(filter) => (Item::Filter(filter), Runtime::Filter),
                _ => continue,
            };
            let number = tables.len();
            if number < MOST_COPIES && !inst.span.range().is_empty() {
                tables.entry(table).or_insert((Function::Copy(function, number), inst.span));
            }
        }
        Self(tables)
    }

    pub fn copy_for(&self, table: Item) -> Option<Function> {
        self.0.get(&table).map(|&(function, _)| function)
    }

    pub fn copies(&self) -> impl Iterator<Item = (Function, Span)> {
        self.0.values().copied()
    }
}
