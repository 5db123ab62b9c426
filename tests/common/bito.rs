//! Writes Bito, which is too hard to read for tests to hold.

/// From words: octal digits, and `print`, `char`, `right`, `left`, `loop`, `end`, `add`, `read`.
pub fn assemble_bito(words: &str) -> String {
    const NAMES: [&str; 8] = ["print", "char", "right", "left", "loop", "end", "add", "read"];
    let mut firsts = String::new();
    let mut lasts = String::new();
    for word in words.split_whitespace() {
        let named = NAMES.iter().position(|&name| name == word);
        for last in named.map_or_else(
            || word.bytes().map(|digit| usize::from(digit - b'0')).collect(),
            |code| vec![code],
        ) {
            firsts.push(if named.is_some() { '1' } else { '0' });
            lasts += &format!("{last:03b}");
        }
    }
    firsts + &lasts.chars().rev().collect::<String>()
}
