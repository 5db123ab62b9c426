//! Converts eight decimal digits at a time, one in each byte of a word.

pub const GROUP: u64 = 100_000_000;
/// Turns each byte's digit into its character, or back.
pub const ZEROS: u64 = u64::from_ne_bytes([b'0'; 8]);

/// A digit in each byte, highest first in memory. Each line halves every lane of the word,
/// dividing by means of a multiplication that is exact for the lane's range:
/// `12345678` → `1234|5678` → `12|34|56|78` → `1|2|3|4|5|6|7|8`.
pub fn eight_digits(group: u64) -> u64 {
    let fours = (group / 10_000) | (group % 10_000) << 32;
    let high = (fours * 10_486) >> 20 & 0x0000_007F_0000_007F;
    let twos = high | (fours - 100 * high) << 16;
    let high = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    high | (twos - 10 * high) << 8
}

/// The inverse of [`eight_digits`].
pub fn group_value(digits: u64) -> u64 {
    let twos = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_FFFF_0000_FFFF;
    (fours * 10_000 + (fours >> 32)) & 0xFFFF_FFFF
}
