//! mixed.md, "Font": scrambles the private section of a Type 1 font, and the charstrings in it.

pub fn scramble_private_part(mut bytes: Vec<u8>) -> Vec<u8> {
    let mut rest = &mut bytes[..];
    while let Some((start, length)) = find_charstring(rest) {
        let end = rest.len().min(start + length);
        scramble(&mut rest[start..end], 4330);
        rest = &mut rest[end..];
    }
    scramble(&mut bytes, 55665);
    bytes
}

fn scramble(bytes: &mut [u8], mut key: u32) {
    for byte in bytes {
        *byte ^= (key >> 8) as u8;
        key = (key + u32::from(*byte)).wrapping_mul(52845).wrapping_add(22719) % (1 << 16);
    }
}

/// Returns the next charstring's start, and the length that is stated for it.
fn find_charstring(bytes: &[u8]) -> Option<(usize, usize)> {
    let place = bytes
        .windows(5)
        .position(|five| five[0].is_ascii_digit() && matches!(&five[1..], b" RD " | b" -| "))?;
    let digits = bytes[..=place].iter().rev().take_while(|byte| byte.is_ascii_digit());
    let terms = digits
        .zip([1, 10, 100, 1000, 10_000])
        .map(|(digit, weight)| usize::from(digit - b'0') * weight);
    Some((place + 5, terms.sum()))
}
