//! A *symbol* is what the model codes: a byte, or a common word or phrase such as `</a>`. Its *spelling* is the bytes
//! that it stands for. This file derives from a spelling what the decoder and the model's contexts need: whether it is
//! a word, implies a space, breaks a line, and so on.

use crate::codec::tuned::recipe::Version;

pub const MAX_SPELLING_BYTES: usize = 32;
/// A capital is this far below its small letter in ASCII, Latin-1, Greek and Cyrillic.
const CASE_DISTANCE: u8 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SymbolKind {
    /// One character of a word that is spelled out.
    Letter,
    Word,
    /// The capital symbol, which has no bytes and makes the next word start with a capital.
    Capital,
    #[default]
    Other,
}

impl SymbolKind {
    /// The kind of a spelling, judged by its start.
    pub fn of(spelling: &[u8]) -> Self {
        match spelling {
            [] => Self::Capital,
            [first, ..] if !starts_letter(*first) => Self::Other,
            [_, rest @ ..] if rest.iter().all(|&byte| is_continuation(byte)) => Self::Letter,
            _ => Self::Word,
        }
    }

    /// The kind of a spelling, judged by its end. The two differ only for a phrase.
    pub fn of_end(spelling: &[u8]) -> Self {
        let characters = spelling.iter().rev().filter(|&&byte| !is_continuation(byte));
        match characters.take_while(|&&byte| starts_letter(byte)).count() {
            _ if spelling.is_empty() => Self::Capital,
            0 => Self::Other,
            1 => Self::Letter,
            _ => Self::Word,
        }
    }
}

/// Whether `byte` starts a letter in ASCII or UTF-8. 0xC2 and 0xE2 do not count, since most punctuation starts with
/// them.
pub const fn starts_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || (byte > 0xc2 && byte != 0xe2)
}

pub const fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// Whether a space is implied between a symbol that ends as `tail` and one that starts as `head`. The space between two
/// words is not coded.
#[inline(always)]
pub fn implies_space(tail: SymbolKind, head: SymbolKind) -> bool {
    (tail == SymbolKind::Word) & (head != SymbolKind::Other)
}

/// Makes the first letter of `word` a capital by subtracting [`CASE_DISTANCE`], if it takes one byte or two.
pub fn capitalize(word: &mut [u8]) {
    match word {
        [first @ 0..0x80, ..] => *first ^= CASE_DISTANCE,
        [first, second, ..] => {
            // The second byte holds six bits of the code point, and may have to borrow from the first.
            *first -= u8::from(*second & CASE_DISTANCE == 0);
            *second ^= CASE_DISTANCE;
        }
        _ => {}
    }
}

/// What the contexts need to know about a symbol, worked out once from its spelling.
#[derive(Clone, Copy, Debug)]
pub struct SymbolInfo {
    /// The kinds that the symbol starts and ends as.
    pub head: SymbolKind,
    pub tail: SymbolKind,
    pub len: u8,
    /// `a` if the symbol ends in a letter, `0` if in a digit, or else its last byte.
    pub mark: u8,
    /// The byte by which the symbol selects mixer weights: its last byte or, for a word, 128 plus its rough position in
    /// the code tree.
    pub selector: u8,
    /// What the symbol adds to the `Shape` features: up to four marks, the last lowest, in `shape_bits` bits.
    pub shape: u32,
    pub shape_bits: u8,
    pub breaks_line: bool,
    /// How many of the symbol's bytes come after its last line break.
    pub width: u8,
    /// Whether any of those bytes is not white space.
    pub is_visible: bool,
    pub opens_bracket: bool,
    pub closes_bracket: bool,
}

impl SymbolInfo {
    pub fn of(spelling: &[u8], version: Version) -> Self {
        let head = SymbolKind::of(spelling);
        let tail = match version {
            Version::V1 => head,
            Version::V2 => SymbolKind::of_end(spelling),
        };
        let last_byte = spelling.last().copied().unwrap_or(0);
        let mark = match tail {
            SymbolKind::Letter | SymbolKind::Word => b'a',
            _ if last_byte.is_ascii_digit() => b'0',
            _ => last_byte,
        };
        let by_mark = Self {
            head,
            tail,
            len: spelling.len() as u8,
            mark,
            selector: last_byte,
            shape: if mark == b' ' { 0 } else { mark.into() },
            shape_bits: if mark == b' ' { 0 } else { 8 },
            breaks_line: mark == b'\n',
            width: if mark == b'\n' { 0 } else { spelling.len() as u8 },
            is_visible: mark > b' ',
            opens_bracket: b"([{<".contains(&mark),
            closes_bracket: b")]}>".contains(&mark),
        };
        if version == Version::V1 || spelling.len() < 2 {
            return by_mark;
        }
        let last_line = spelling.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let (shape, shape_bits) = shape_of(spelling);
        Self {
            shape,
            shape_bits,
            breaks_line: last_line.len() < spelling.len(),
            width: last_line.len() as u8,
            is_visible: last_line.iter().any(|&byte| byte > b' '),
            ..by_mark
        }
    }
}

/// The marks that a phrase's words and punctuation would have added one by one, and how many bits they take.
fn shape_of(spelling: &[u8]) -> (u32, u8) {
    let (mut shape, mut bits, mut previous) = (0u32, 0, None);
    for &byte in spelling.iter().filter(|&&byte| !is_continuation(byte)) {
        let mark = match byte {
            _ if starts_letter(byte) => b'a',
            b'0'..=b'9' => b'0',
            _ => byte,
        };
        if !matches!(mark, b' ' | b'\r') && (mark == b'0' || previous != Some(mark)) {
            shape = shape << 8 | u32::from(mark);
            bits = (bits + 8).min(32);
        }
        previous = Some(mark);
    }
    (shape, bits)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phrase_has_the_shape_and_the_ends_of_its_pieces() {
        let info = SymbolInfo::of(b"self);\r\n  if", Version::V2);
        assert_eq!((info.head, info.tail), (SymbolKind::Word, SymbolKind::Word));
        assert_eq!((&info.shape.to_be_bytes(), info.shape_bits), (b");\na", 32));
        assert_eq!((info.breaks_line, info.width, info.is_visible), (true, 4, true));
    }

    #[test]
    fn v1_knows_a_symbol_by_its_start() {
        assert_eq!(SymbolInfo::of(b"go(", Version::V1).tail, SymbolKind::Word);
        assert_eq!(SymbolInfo::of(b"go(", Version::V2).tail, SymbolKind::Other);
    }
}
