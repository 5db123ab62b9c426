//! The tables that follow the blocks.

use super::tokens::{Line, Result};
use crate::ir::*;
use crate::shared::affine::AffineLoop;
use cranelift_entity::{EntityRef, PrimaryMap};

#[derive(Clone, Copy)]
pub enum Table {
    Transducer(TransducerId),
    Sweep(SweepId),
    Filter(FilterId),
    CellLoop(CellLoopId),
}

/// Puts `empty` at this index, and at any that the text has skipped.
fn define<K: EntityRef, V: Clone>(tables: &mut PrimaryMap<K, V>, index: usize, empty: V) -> K {
    while tables.len() <= index {
        tables.push(empty.clone());
    }
    tables[K::new(index)] = empty;
    K::new(index)
}

impl Table {
    pub fn parse_heading(line: &mut Line, program: &mut Program) -> Result<Option<Self>> {
        let table = if let Some(index) = line.try_numbered("transducer") {
            line.expect("reads from the")?;
            let reads_from = line.variant(&[End::Front, End::Back])?;
            let empty = Transducer { reads_from, states: Vec::new() };
            Self::Transducer(define(&mut program.transducers, index, empty))
        } else if let Some(index) = line.try_numbered("sweep") {
            Self::Sweep(define(&mut program.sweeps, index, sweep_heading(line)?))
        } else if let Some(index) = line.try_numbered("filter") {
            line.expect("has")?;
            let empty = Filter { states: vec![[None; 256]; line.number()?] };
            line.expect("states")?;
            Self::Filter(define(&mut program.filters, index, empty))
        } else if let Some(index) = line.try_numbered("loop") {
            let iteration = AffineLoop { updates: Vec::new(), guards: Vec::new() };
            let empty = CellLoop { cells: Vec::new(), iteration };
            Self::CellLoop(define(&mut program.cell_loops, index, empty))
        } else {
            return Ok(None);
        };
        line.expect(":")?;
        Ok(Some(table))
    }

    pub fn parse_line(self, line: &mut Line, program: &mut Program) -> Result<()> {
        match self {
            Self::Transducer(id) => {
                let states = &mut program.transducers[id].states;
                line.expect(&format!("s{}:", states.len()))?;
                states.push(state(line)?);
                Ok(())
            }
            Self::Sweep(id) => sweep_line(line, &mut program.sweeps[id]),
            Self::Filter(id) => filter_line(line, program, id),
            Self::CellLoop(id) => cell_loop_line(line, &mut program.cell_loops[id]),
        }
    }
}

fn state(line: &mut Line) -> Result<State> {
    if line.accept("write") {
        return Ok(State::Write(transition(line)?));
    }
    if line.accept("call") {
        let callee = next(line)?;
        line.expect(", returning from")?;
        return Ok(State::Call { callee, returns: line.numbered("s")? });
    }
    if line.accept("return") {
        let way = line.number()?;
        line.expect(", or exit")?;
        return Ok(State::Return { way, exit: line.number()? });
    }
    let mut after = |label| line.expect(label).and_then(|()| transition(line));
    Ok(State::Read([after("0 ->")?, after(", 1 ->")?, after(", empty ->")?]))
}

fn transition(line: &mut Line) -> Result<Transition> {
    let written = line.attempt(|line| {
        let digits = line.word().ok()?;
        Some((u64::from_str_radix(digits, 2).ok()?, digits.len() as u8))
    });
    let (bits, count) = written.unwrap_or_default();
    Ok(Transition { bits, count, next: next(line)? })
}

fn next(line: &mut Line) -> Result<Next> {
    match line.accept("exit") {
        true => line.number().map(Next::Exit),
        false => line.numbered("s").map(Next::State),
    }
}

fn sweep_heading(line: &mut Line) -> Result<Sweep> {
    line.expect("reads")?;
    let width = line.number()?;
    line.expect("from the")?;
    let reads_from = line.variant(&[End::Front, End::Back])?;
    line.expect(", with a history of")?;
    let history = line.number()?;
    Ok(Sweep { reads_from, history, width, stop: Formula::Constant(false), writes: Vec::new() })
}

fn sweep_line(line: &mut Line, sweep: &mut Sweep) -> Result<()> {
    if line.accept("stop if") {
        sweep.stop = formula(line)?;
    } else {
        line.expect("write")?;
        sweep.writes.push(formula(line)?);
    }
    Ok(())
}

fn formula(line: &mut Line) -> Result<Formula> {
    if line.accept("!") {
        return Ok(Formula::Not(formula(line)?.into()));
    }
    if line.accept("(") {
        let left = formula(line)?;
        let gates = [Gate::And, Gate::Or, Gate::Xor];
        let gate = gates.into_iter().find(|gate| line.accept(gate.symbol()));
        let inputs = [left, formula(line)?];
        line.expect(")")?;
        return Ok(Formula::Gate(gate.ok_or("expected a gate")?, inputs.into()));
    }
    match line.try_numbered("x") {
        Some(index) => Ok(Formula::Bit(index)),
        None => Ok(Formula::Constant(line.number::<u8>()? != 0)),
    }
}

/// `s0: 97 to 122 -> "text" s1`
fn filter_line(line: &mut Line, program: &mut Program, id: FilterId) -> Result<()> {
    let state: usize = line.numbered("s")?;
    line.expect(":")?;
    let first: u8 = line.number()?;
    line.expect("to")?;
    let last: u8 = line.number()?;
    line.expect("->")?;
    let output = program.text(line.text()?);
    let next = line.numbered("s")?;
    let transitions = program.filters[id].states.get_mut(state).ok_or("there is no such state")?;
    for byte in first..=last {
        transitions[usize::from(byte)] = Some(FilterTransition { output, next });
    }
    Ok(())
}

/// `cell[0] = [1, 5]` or `0 <= [1, 5]`
fn cell_loop_line(line: &mut Line, cell_loop: &mut CellLoop) -> Result<()> {
    if line.accept("0 <=") {
        cell_loop.iteration.guards.push(line.list(Line::number)?);
    } else {
        cell_loop.cells.push(line.cell()?);
        line.expect("=")?;
        cell_loop.iteration.updates.push(line.list(Line::number)?);
    }
    Ok(())
}
