//! Constant data that instructions refer to.

use super::{End, Text};
use crate::shared::affine::AffineLoop;
use crate::shared::stack_code::Numeral;
use crate::source::Span;
use cranelift_entity::EntityRef;
use dashu_int::IBig;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::{hash::Hash, marker::PhantomData, ops::Index};

/// Gives equal values the same index.
#[derive(Clone)]
pub struct Interner<K, V>(IndexSet<V, FxBuildHasher>, PhantomData<K>);

impl<K: EntityRef, V: Hash + Eq> Interner<K, V> {
    pub fn new() -> Self {
        Self(IndexSet::default(), PhantomData)
    }

    pub fn contains(&self, key: K) -> bool {
        key.index() < self.0.len()
    }

    pub fn intern(&mut self, value: V) -> K {
        K::new(self.0.insert_full(value).0)
    }
}

impl<K: EntityRef, V> Index<K> for Interner<K, V> {
    type Output = V;

    fn index(&self, key: K) -> &V {
        &self.0[key.index()]
    }
}

/// A machine that pops bits at one end of the deque and pushes at the other. It is finite-state,
/// but for calls within itself. It takes no exit during one of those, except to halt.
///
/// This one inverts every bit for as long as there are any:
///
/// ```text
/// s0: 0 -> 1 s0, 1 -> 0 s0, empty -> exit 0
/// ```
#[derive(Clone)]
pub struct Transducer {
    pub reads_from: End,
    pub states: Vec<State>,
}

impl Transducer {
    /// For each state, whether transitions lead to it from more than one other.
    pub fn joins(&self) -> Vec<bool> {
        let mut first_sources = vec![None; self.states.len()];
        let mut joins = vec![false; self.states.len()];
        for (source, state) in self.states.iter().enumerate() {
            let transitions = match state {
                State::Read(transitions) => &transitions[..2],
                State::Write(transition) => std::slice::from_ref(transition),
                State::Call { .. } | State::Return { .. } => &[],
            };
            for transition in transitions {
                if let Next::State(next) = transition.next {
                    let next = next as usize;
                    joins[next] |= *first_sources[next].get_or_insert(source) != source;
                }
            }
        }
        joins
    }
}

#[derive(Clone, Copy)]
pub enum State {
    /// Pops a bit. The transitions are for a 0, for a 1, and for an empty deque.
    Read([Transition; 3]),
    Write(Transition),
    /// The states that it can return to are consecutive, from `returns`.
    Call {
        callee: Next,
        returns: u32,
    },
    /// Takes the exit if there is no call of the transducer's own to return from.
    Return {
        way: u8,
        exit: u32,
    },
}

#[derive(Clone, Copy)]
pub struct Transition {
    /// The bits to push, the first one highest.
    pub bits: u64,
    pub count: u8,
    pub next: Next,
}

/// Where a transition leads.
#[derive(Clone, Copy)]
pub enum Next {
    State(u32),
    Exit(u32),
}

/// A finite-state machine from input bytes to output bytes. It stops at the end of the input,
/// and before a byte for which it has no transition.
#[derive(Clone)]
pub struct Filter {
    pub states: Vec<[Option<FilterTransition>; 256]>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct FilterTransition {
    pub output: Text,
    pub next: u16,
}

/// One iteration of a loop, as an affine function of some cells.
#[derive(Clone)]
pub struct CellLoop {
    /// Distances from the cursor.
    pub cells: Vec<i8>,
    pub iteration: AffineLoop,
}

impl CellLoop {
    /// See [`AffineLoop::updates`].
    pub fn is_triangular(&self) -> bool {
        let size = self.cells.len();
        let updates = &self.iteration.updates;
        let is_lower =
            (0..size).all(|cell| updates[cell][cell + 1..size].iter().all(IBig::is_zero));
        let is_upper = (0..size).all(|cell| updates[cell][..cell].iter().all(IBig::is_zero));
        is_lower || is_upper
    }
}

/// Commands for the stack, as data. They take a few bytes each that way, and hundreds as code.
#[derive(Clone)]
pub struct Script {
    /// How a number spells a program.
    pub numeral: Numeral,
    pub commands: Vec<(ScriptCommand, Span)>,
    /// The first of [its counters](crate::shared::abi::script_counters), if it is profiled.
    pub counters: Option<super::Counter>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ScriptCommand {
    /// Pops two integers, and pushes the first less the second.
    Subtract,
    /// Pops a program and a count, and runs the one that many times.
    Repeat,
}
