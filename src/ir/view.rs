//! How a program's storage looks to its user.

use super::Var;

/// Where in the IR's storage a language's own state is, for showing it.
#[derive(Clone, Copy)]
pub enum View {
    Queue,
    Deque {
        register: Var,
    },
    /// A tape of zeros, with a one at each of `marks`. The head is left of the cell it names.
    Tape {
        head: Var,
        marks: [Var; 4],
    },
    /// Negative cells are unset.
    Cells,
    Stack,
}
