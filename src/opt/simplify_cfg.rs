//! Simplifies the graph: skips empty blocks, joins straight lines, drops what cannot be reached,
//! and numbers the blocks in reverse postorder.

use crate::ir::builder::{Code, USUAL_BLOCK_LENGTH};
use crate::ir::{Block, Program, Terminator, graph};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};

pub fn run(program: &mut Program) {
    skip_empty_blocks(program);
    renumber(program);
    if join_straight_lines(program) {
        renumber(program);
    }
}

fn skip_empty_blocks(program: &mut Program) {
    let destinations = graph::destinations(program);
    program.entry = destinations[program.entry.index()];
    for block in program.blocks.keys() {
        let mut terminator = std::mem::take(&mut program.blocks[block].terminator);
        terminator
            .successors_mut()
            .iter_mut()
            .for_each(|target| *target = destinations[target.index()]);
        if let (Terminator::Branch(..) | Terminator::Switch(..), [first, others @ ..]) =
            (&terminator, terminator.successors())
            && others.iter().all(|other| other == first)
        {
            terminator = Terminator::Jump(*first);
        }
        if let Terminator::Jump(target) = terminator
            && let next = &program.blocks[target]
            && target != block
            && next.insts.is_empty()
            && next.terminator.successors().is_empty()
        {
            terminator = next.terminator.clone();
        }
        program.blocks[block].terminator = terminator;
    }
}

/// Returns whether it joined any.
fn join_straight_lines(program: &mut Program) -> bool {
    let counts = graph::edge_counts(program);
    let mut joined = false;
    for block in program.blocks.keys() {
        let joins = |program: &Program, length: usize, terminator: &Terminator| match *terminator {
            Terminator::Jump(next)
                if counts[next] == 1
                    && length + program.blocks[next].insts.len() <= 2 * USUAL_BLOCK_LENGTH =>
            {
                Some(next)
            }
            _ => None,
        };
        if joins(program, program.blocks[block].insts.len(), &program.blocks[block].terminator)
            .is_some()
        {
            let first = std::mem::take(&mut program.blocks[block]);
            let mut code = Code::after(first.insts, first.span);
            let mut terminator = first.terminator;
            while let Some(next) = joins(program, code.len(), &terminator) {
                terminator = code.append(&std::mem::take(&mut program.blocks[next]));
            }
            program.blocks[block] = code.finish(terminator);
            joined = true;
        }
    }
    joined
}

fn renumber(program: &mut Program) {
    let order = graph::reverse_postorder(program);
    if order.iter().copied().eq(program.blocks.keys()) {
        return;
    }
    let mut numbers = SecondaryMap::with_default(program.entry);
    order.iter().enumerate().for_each(|(number, &block)| numbers[block] = Block::new(number));
    let mut blocks = PrimaryMap::with_capacity(order.len());
    for block in order {
        let mut data = std::mem::take(&mut program.blocks[block]);
        data.terminator.successors_mut().iter_mut().for_each(|target| *target = numbers[*target]);
        blocks.push(data);
    }
    (program.entry, program.blocks) = (numbers[program.entry], blocks);
}
