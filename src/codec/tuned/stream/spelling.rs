//! What a symbol's spelling says about it.

use super::recipe::Edition;

pub const MAX_SPELLING_BYTES: usize = 32;
/// A capital is this far below its small letter in ASCII, Latin-1, Greek and Cyrillic.
const CASE_DISTANCE: u8 = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SymbolKind {
    /// One character of a word that is spelled out.
    Letter,
    Word,
    /// Spells nothing, and makes the next symbol start with a capital.
    Capital,
    #[default]
    Other,
}

impl SymbolKind {
    /// The kind that a spelling starts as.
    pub fn of(spelling: &[u8]) -> Self {
        match spelling {
            [] => Self::Capital,
            [first, ..] if !starts_letter(*first) => Self::Other,
            [_, rest @ ..] if rest.iter().all(|&byte| is_continuation(byte)) => Self::Letter,
            _ => Self::Word,
        }
    }

    /// The kind that it ends as, which differs only for a phrase.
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

/// In UTF-8, most punctuation starts with 0xC2 or 0xE2.
pub const fn starts_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || (byte > 0xc2 && byte != 0xe2)
}

pub const fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// Whether a space lies between a symbol that ends as `tail` and one that starts as `head`.
#[inline(always)]
pub fn implies_space(tail: SymbolKind, head: SymbolKind) -> bool {
    (tail == SymbolKind::Word) & (head != SymbolKind::Other)
}

/// Lowers the first code point of `word` by [`CASE_DISTANCE`], if it takes one byte or two.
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

/// What the model knows about a symbol.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    pub head: SymbolKind,
    pub tail: SymbolKind,
    pub len: u8,
    /// `a` if it ends in a letter, `0` if in a digit, or else its last byte.
    pub mark: u8,
    /// Its last byte or, for a word, 128 plus half its place among the 256 branches two steps down.
    pub view: u8,
    /// What it adds to the shape of the text: up to four marks, the last lowest, in `shape_bits` bits.
    pub shape: u32,
    pub shape_bits: u8,
    pub breaks_line: bool,
    /// How many of its bytes come after its last line break.
    pub width: u8,
    /// Whether those are more than white space.
    pub is_visible: bool,
    pub opens_bracket: bool,
    pub closes_bracket: bool,
}

impl Traits {
    pub fn of(spelling: &[u8], edition: Edition) -> Self {
        let head = SymbolKind::of(spelling);
        let tail = match edition {
            Edition::First => head,
            Edition::Second => SymbolKind::of_end(spelling),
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
            view: last_byte,
            shape: if mark == b' ' { 0 } else { mark.into() },
            shape_bits: if mark == b' ' { 0 } else { 8 },
            breaks_line: mark == b'\n',
            width: if mark == b'\n' { 0 } else { spelling.len() as u8 },
            is_visible: mark > b' ',
            opens_bracket: b"([{<".contains(&mark),
            closes_bracket: b")]}>".contains(&mark),
        };
        if edition == Edition::First || spelling.len() < 2 {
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

/// The marks that a phrase's pieces would have added one by one.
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
        let traits = Traits::of(b"self);\r\n  if", Edition::Second);
        assert_eq!((traits.head, traits.tail), (SymbolKind::Word, SymbolKind::Word));
        assert_eq!((&traits.shape.to_be_bytes(), traits.shape_bits), (b");\na", 32));
        assert_eq!((traits.breaks_line, traits.width, traits.is_visible), (true, 4, true));
    }

    #[test]
    fn the_first_edition_knows_a_symbol_by_its_start() {
        assert_eq!(Traits::of(b"go(", Edition::First).tail, SymbolKind::Word);
        assert_eq!(Traits::of(b"go(", Edition::Second).tail, SymbolKind::Other);
    }
}
