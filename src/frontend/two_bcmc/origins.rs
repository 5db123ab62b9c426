//! Where the commands of a program in the notation were written, even those inside a number.

use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Origin {
    pub span: Span,
    /// The block whose number the command leaves on top of the stack.
    pub block: Option<u32>,
}

/// One for each command of the standard source, and of each block's program.
pub struct Origins {
    pub top_level: Vec<Origin>,
    pub blocks: Vec<Vec<Origin>>,
}

impl Origins {
    /// Those of a block, and of the blocks in it.
    pub fn spans_in(&self, block: u32) -> Vec<Span> {
        let mut spans = Vec::new();
        let mut pending = vec![block];
        while let Some(block) = pending.pop() {
            for origin in &self.blocks[block as usize] {
                spans.push(origin.span);
                pending.extend(origin.block);
            }
        }
        spans
    }
}
