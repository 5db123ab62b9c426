//! Bitdeque with labels, for the generators that build whole machines in it.

use std::collections::HashMap;

/// The commands that take a bit from one end, and put one there.
#[derive(Clone, Copy)]
pub struct Side {
    pub take: &'static str,
    pub put: &'static str,
}

pub const LEFT: Side = Side { take: "EJECT", put: "INJECT" };
pub const RIGHT: Side = Side { take: "POP", put: "PUSH" };

/// Puts each bit in turn, and then jumps. The register starts as given.
pub fn put_then(side: Side, bits: &str, mut register: bool, label: &str) -> String {
    let mut text = String::new();
    for bit in bits.bytes().map(|digit| digit == b'1') {
        if bit != register {
            text += "INVERT ";
        }
        register = bit;
        text += &format!("{} ", side.put);
    }
    text + &format!("{} @{label} ", if register { "" } else { "INVERT" })
}

/// Takes `width` bits, and then does what `leaf` says for their value and the register. The code
/// starts at the label `name`.
pub fn tree(
    name: &str,
    side: Side,
    width: usize,
    leaf: &mut impl FnMut(usize, bool) -> String,
) -> String {
    let mut text = format!("{name}: ");
    // Nodes are numbered as in a heap. The code for a 0 follows its test.
    let mut pending = vec![1];
    while let Some(node) = pending.pop() {
        text += &format!("{name}_{node}: ");
        if node >> width == 1 {
            text += &leaf(node - (1 << width), node % 2 == 1);
        } else {
            text += &format!("{} @{name}_{} ", side.take, 2 * node + 1);
            pending.extend([2 * node + 1, 2 * node]);
        }
    }
    text
}

/// `name:` marks a place, and `@name` is a GOTO to it.
pub fn resolve(text: &str) -> String {
    let mut numbers = HashMap::new();
    let mut commands = Vec::new();
    for word in text.split_whitespace() {
        match word.strip_suffix(':') {
            Some(label) => assert!(numbers.insert(label, commands.len() + 1).is_none(), "{label}"),
            None => commands.push(word),
        }
    }
    let resolved = commands.into_iter().map(|word| match word.strip_prefix('@') {
        Some(label) => format!("GOTO {}", numbers[label]),
        None => word.into(),
    });
    resolved.collect::<Vec<_>>().join(" ")
}
