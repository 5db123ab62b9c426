//! Showing users' text and numbers in messages.

use dashu_int::{IBig, ops::BitTest};
use std::path::Path;

/// User's text made safe to show on one line: nothing in it can move the cursor or hide.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let hidden = matches!(
            character,
            '\u{AD}' | '\u{61C}' | '\u{200B}'..='\u{200F}' | '\u{2028}'..='\u{202E}'
                | '\u{2060}'..='\u{206F}' | '\u{FEFF}'
        );
        if character.is_control() || hidden {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// [`printable`], for a path.
pub fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

/// [`printable`], cut short and in backticks.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", printable(&text[..cut])),
        None => format!("`{}`", printable(text)),
    }
}

/// A number in decimal, or its size if that would be too long to read.
pub fn abbreviated_number(value: &IBig) -> String {
    match value.bit_len() {
        ..=200 => value.to_string(),
        bits => format!(
            "({}number of {bits} bits)",
            if *value < IBig::ZERO { "a negative " } else { "a " }
        ),
    }
}

/// The candidate that `word` is most likely a slip for, however unlike it is.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    /// Bounds the search among a huge program's names.
    const MOST_CANDIDATES: usize = 10_000;
    // Edit distance is quadratic, and the start of a long word tells enough.
    let start = |text: &str| text.chars().take(48).flat_map(char::to_lowercase).collect::<String>();
    let word = start(word);
    candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .min_by_key(|candidate| strsim::osa_distance(&word, &start(candidate)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_escaped() {
        assert_eq!(quoted("a\x1b[2J\u{202E}\n"), r"`a\u{1b}[2J\u{202e}\n`");
    }
}
