//! Formats names, sizes and numbers for messages.

use std::borrow::Cow;
use std::fmt::Write;

/// True for characters that a terminal obeys, or that hide or reorder the text around them.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{61c}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Turns a name from an archive into text that is safe to show. Different names never give the same text.
///
/// ```
/// assert_eq!(midicoth::escape(b"caf\xe9\n\x1b[2J"), r"caf\xe9\n\x1b[2J");
/// assert_eq!(midicoth::escape("café".as_bytes()), "café");
/// ```
pub fn escape(name: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(name)
        && !text.chars().any(|character| character == '\\' || is_active(character))
    {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(name.len() + 8);
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character == '\\' || is_active(character) {
                let _ = write!(text, "{}", character.encode_utf8(&mut [0; 4]).as_bytes().escape_ascii());
            } else {
                text.push(character);
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    Cow::Owned(text)
}

/// A byte count in binary units.
///
/// ```
/// assert_eq!(midicoth::format_size(1536), "1.5 KiB");
/// ```
pub fn format_size(bytes: u64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.checked_ilog(1024) {
        None | Some(0) => format!("{bytes} B"),
        Some(power) => format!(
            "{:.1} {}",
            bytes as f64 / 1024f64.powi(power as i32),
            UNITS[power as usize - 1]
        ),
    }
}

/// A count in words: "1 member", "2 members".
pub(crate) fn count_members(count: u64) -> String {
    format!("{count} member{}", if count == 1 { "" } else { "s" })
}

/// Lists rising numbers in short, as in "1, 3 to 7, 9".
pub(crate) fn list_numbers(numbers: &[u64]) -> String {
    let runs = numbers.chunk_by(|earlier, later| earlier.checked_add(1) == Some(*later));
    let runs = runs.map(|run| match run {
        [first, .., last] => format!("{first} to {last}"),
        _ => run[0].to_string(),
    });
    Vec::from_iter(runs).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn active_characters_become_their_bytes() {
        assert_eq!(
            escape("a\u{9b}b\u{202e}c\x7f".as_bytes()),
            r"a\xc2\x9bb\xe2\x80\xaec\x7f"
        );
    }

    #[test]
    fn a_backslash_cannot_pass_for_an_escape() {
        assert_eq!(escape(br"a\nb"), r"a\\nb");
    }

    #[test]
    fn sizes_reach_both_ends_of_their_range() {
        assert_eq!(
            [0, 1023, 1024, u64::MAX].map(format_size),
            ["0 B", "1023 B", "1.0 KiB", "16.0 EiB"]
        );
    }
}
