//! The word layer: the word being spelled, the words before it, and the punctuation, lines and fields around them.

use super::features::Feature::*;
use super::features::{Features, extend};
use super::tree::Symbol;
use super::vocabulary::{Kind, Traits};
use std::hint::select_unpredictable as select;

const MAX_COLUMN: u32 = 127;
const FIELDS: usize = 32;

pub struct Words {
    /// One byte for each of the last four words or marks.
    shape: u32,
    /// The brackets still open, the innermost lowest.
    brackets: u64,
    fields_above: [u32; FIELDS],
    after_word: bool,
}

impl Words {
    pub fn new() -> Self {
        Self { shape: 0, brackets: 0, fields_above: [0; FIELDS], after_word: false }
    }

    #[inline(always)]
    pub fn observe(&mut self, features: &mut Features, symbol: Symbol, traits: Traits) {
        let value = u32::from(symbol);
        let (is_letter, is_word) = (traits.kind == Kind::Letter, traits.kind == Kind::Word);
        let is_mark = !(is_letter | is_word);
        let byte = traits.last_byte;
        let spelling = features[Spelling];
        let was_spelling = spelling != 0;

        let ends_word = is_word | (is_mark & was_spelling);
        features[Word3] = select(ends_word, features[Word2], features[Word3]);
        features[Word2] = select(ends_word, features[Word1], features[Word2]);
        features[Word1] = select(ends_word, select(is_word, extend(0, value), spelling), features[Word1]);
        let folded = select(value < 128, value | 32, value);
        features[Spelling] = select(is_letter, extend(spelling, folded), 0);

        let is_space = (byte == b' ') | (byte == b'\n') | (byte == b'\r');
        let gap = select(ends_word, 0, features[Gap]);
        features[Gap] = select(is_mark & !is_space, extend(gap, value), gap);
        features[Before] = select(is_mark, value, features[Before]);

        let mark = select(is_mark, select(byte.is_ascii_digit(), b'0', byte), b'a');
        let skipped = (mark == b' ') | (is_letter & was_spelling);
        self.shape = select(skipped, self.shape, self.shape << 8 | u32::from(mark));
        (features[Shape2], features[Shape3], features[Shape4]) =
            (self.shape & 0xffff, self.shape & 0xff_ffff, self.shape);

        let classes = select(skipped | is_space, features[Class3], features[Class3] << 8 | u32::from(traits.class));
        (features[Class1], features[Class2], features[Class3]) =
            (classes & 0xff, classes & 0xffff, classes & 0xff_ffff);

        let ends_line = byte == b'\n';
        let width = u32::from(traits.len) + u32::from(self.after_word & (traits.kind != Kind::Other));
        self.after_word = is_word;
        features[Column] = select(ends_line, 0, (features[Column] + width).min(MAX_COLUMN));
        let starts_line = (features[LineStart] == 0) & (byte > b' ');
        features[Indent] = select(starts_line, features[Column] - width.min(features[Column]), features[Indent]);
        features[LineStart] = select(ends_line, 0, select(starts_line, value, features[LineStart]));

        let opens = matches!(byte, b'(' | b'[' | b'{' | b'<');
        let closes = matches!(byte, b')' | b']' | b'}' | b'>');
        self.brackets =
            select(opens, self.brackets << 8 | u64::from(byte), select(closes, self.brackets >> 8, self.brackets));
        features[Bracket] = self.brackets as u32 & 0xff;

        if matches!(byte, b',' | b'\t' | b';' | b'|' | b'\n') {
            let number = features[FieldNumber] as usize;
            self.fields_above[number % FIELDS] = features[Field];
            features[FirstField] = self.fields_above[0];
            (features[Field2], features[Field1], features[Field]) = (features[Field1], features[Field], 0);
            let number = if ends_line { 0 } else { (number + 1).min(FIELDS - 1) };
            features[FieldNumber] = number as u32;
            features[FieldAbove] = self.fields_above[number];
        } else {
            features[Field] = extend(features[Field], value);
        }
    }
}
