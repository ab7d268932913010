//! tuned.md and tuned-v2.md: "Symbols", with their kinds, their properties and how they are spelled.

use super::step::Version;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Capital,
    Other,
    Letter,
    Word,
}

pub struct Symbol {
    pub spelling: Vec<u8>,
    head: Kind,
    /// In v1, the same as the head.
    pub tail: Kind,
    pub mark: u8,
    pub selector: u8,
    /// By root; empty if the symbol is not in that tree.
    pub paths: [Vec<usize>; 2],
}

fn starts_a_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || (byte > 0xC2 && byte != 0xE2)
}

fn continues(byte: u8) -> bool {
    (0x80..=0xBF).contains(&byte)
}

fn head(spelling: &[u8]) -> Kind {
    match spelling {
        [] => Kind::Capital,
        [first, ..] if !starts_a_letter(*first) => Kind::Other,
        [_, rest @ ..] if rest.iter().copied().all(continues) => Kind::Letter,
        _ => Kind::Word,
    }
}

fn tail(spelling: &[u8]) -> Kind {
    let backwards = spelling.iter().rev().filter(|&&byte| !continues(byte));
    match backwards.take_while(|&&byte| starts_a_letter(byte)).count() {
        _ if spelling.is_empty() => Kind::Capital,
        0 => Kind::Other,
        1 => Kind::Letter,
        _ => Kind::Word,
    }
}

impl Symbol {
    pub fn new(spelling: &[u8], version: Version) -> Symbol {
        let head = head(spelling);
        let tail = if version == Version::V1 { head } else { tail(spelling) };
        let last = spelling.last().copied().unwrap_or(0);
        let mark = match (tail, last) {
            (Kind::Letter | Kind::Word, _) => 0x61,
            (_, 0x30..=0x39) => 0x30,
            _ => last,
        };
        Symbol {
            spelling: spelling.to_vec(),
            head,
            tail,
            mark,
            selector: last,
            paths: Default::default(),
        }
    }

    pub fn is_spaced_after(&self, before: &Symbol) -> bool {
        before.tail == Kind::Word && self.head != Kind::Other
    }

    pub fn goes_on_spelling(&self, before: &Symbol) -> bool {
        before.tail == Kind::Letter && self.head == Kind::Letter
    }

    pub fn spell_after(&self, before: &Symbol, output: &mut Vec<u8>) {
        if self.is_spaced_after(before) {
            output.push(0x20);
        }
        let start = output.len();
        output.extend(&self.spelling);
        if let (Kind::Capital, Kind::Word, [x, y, ..]) = (before.tail, self.head, &mut output[start..]) {
            if *x < 0x80 {
                *x ^= 0x20;
            } else {
                *x -= u8::from(*y & 0x20 == 0);
                *y ^= 0x20;
            }
        }
    }

    pub fn breaks(&self) -> bool {
        self.spelling.contains(&0x0A)
    }

    /// The bytes that `width` counts and `visible` looks at.
    pub fn last_line(&self) -> &[u8] {
        self.spelling.rsplit(|&byte| byte == 0x0A).next().unwrap()
    }

    pub fn shape(&self) -> Vec<u8> {
        if self.spelling.len() < 2 {
            return if self.mark == 0x20 { Vec::new() } else { vec![self.mark] };
        }
        let as_mark = |byte| match byte {
            _ if starts_a_letter(byte) => 0x61,
            0x30..=0x39 => 0x30,
            _ => byte,
        };
        let mut marks: Vec<_> = self
            .spelling
            .iter()
            .copied()
            .filter(|&byte| !continues(byte))
            .map(as_mark)
            .collect();
        marks.dedup_by(|mark, before| mark == before && *mark != 0x30);
        marks.retain(|mark| !matches!(mark, 0x20 | 0x0D));
        marks.split_off(marks.len().saturating_sub(4))
    }
}
