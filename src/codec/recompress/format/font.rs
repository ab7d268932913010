//! The scrambling of a Type 1 font's private part (`eexec`), and of each glyph's outline within it. Its keys are
//! published constants: it hides nothing, but it makes a font look like noise.

use memchr::memchr_iter;
use std::ops::Range;

const SECTION_KEY: u16 = 55665;
const OUTLINE_KEY: u16 = 4330;
const MULTIPLIER: u16 = 52845;
const INCREMENT: u16 = 22719;
/// An outline follows its length and one of these.
const OUTLINE_OPERATORS: [&[u8]; 2] = [b" RD ", b" -| "];
const MAX_LENGTH_DIGITS: usize = 5;

pub struct Keystream(u16);

impl Keystream {
    pub fn for_section() -> Self {
        Self(SECTION_KEY)
    }

    fn mask(&self) -> u8 {
        (self.0 >> 8) as u8
    }

    fn absorb(&mut self, scrambled: u8) {
        self.0 = self
            .0
            .wrapping_add(scrambled.into())
            .wrapping_mul(MULTIPLIER)
            .wrapping_add(INCREMENT);
    }

    fn scramble(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            *byte ^= self.mask();
            self.absorb(*byte);
        }
    }

    pub fn unscramble(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let scrambled = *byte;
            *byte ^= self.mask();
            self.absorb(scrambled);
        }
    }
}

/// The first outline in `bytes`. Only the bytes before it tell where it lies, so both directions find the same.
fn first_outline(bytes: &[u8]) -> Option<Range<usize>> {
    memchr_iter(b' ', bytes).find_map(|at| {
        let operator = OUTLINE_OPERATORS
            .into_iter()
            .find(|operator| bytes[at..].starts_with(operator))?;
        let digits = bytes[..at]
            .iter()
            .rev()
            .take(MAX_LENGTH_DIGITS)
            .take_while(|byte| byte.is_ascii_digit());
        let len: usize = str::from_utf8(&bytes[at - digits.count()..at]).ok()?.parse().ok()?;
        let start = at + operator.len();
        Some(start..bytes.len().min(start + len))
    })
}

fn for_each_outline(mut section: &mut [u8], change: fn(&mut Keystream, &mut [u8])) {
    while let Some(outline) = first_outline(section) {
        change(&mut Keystream(OUTLINE_KEY), &mut section[outline.clone()]);
        section = &mut section[outline.end..];
    }
}

pub fn scramble(section: &mut [u8]) {
    for_each_outline(section, Keystream::scramble);
    Keystream::for_section().scramble(section);
}

pub fn unscramble(section: &mut [u8]) {
    Keystream::for_section().unscramble(section);
    for_each_outline(section, Keystream::unscramble);
}
