//! The word layer: the word being spelled, the words before it, and the punctuation, lines and fields around them.

use super::features::{Features, extend};
use crate::codec::tuned::stream::feature::Feature::*;
use crate::codec::tuned::stream::feature::Needs;
use crate::codec::tuned::stream::spelling::{MAX_SPELLING_BYTES, SymbolKind, Traits};
use crate::codec::tuned::stream::tree::Symbol;
use std::hint::select_unpredictable as select;

const MAX_COLUMN: u32 = 127;
const COLUMNS: usize = MAX_COLUMN as usize + 1;
const FIELDS: usize = 32;

/// Whether `byte` ends a field of a table.
#[inline(always)]
fn is_separator(byte: u8) -> bool {
    matches!(byte, b',' | b'\t' | b';' | b'|')
}

pub struct Words {
    /// The brackets still open, the innermost lowest.
    brackets: u64,
    fields_above: [u32; FIELDS],
    /// The low byte of the symbol that last started in each column.
    by_column: [u8; COLUMNS],
    after_word: bool,
    after_letter: bool,
    /// The marks of the last words and punctuation, the latest lowest.
    shape: u64,
    /// The entry of a listing, over what is left of the one before.
    entry: [u8; MAX_SPELLING_BYTES],
}

impl Words {
    pub fn new() -> Self {
        Self {
            brackets: 0,
            fields_above: [0; FIELDS],
            by_column: [0; COLUMNS],
            after_word: false,
            after_letter: false,
            shape: 0,
            entry: [0; MAX_SPELLING_BYTES],
        }
    }

    /// Comes after `low_order::observe`, whose orders it replaces in a listing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, features: &mut Features, needs: Needs, symbol: Symbol, traits: &Traits) {
        let symbol = u32::from(symbol);
        if needs.any([Shape1, Shape2, Shape3, Shape4, Shape5]) {
            self.observe_shape(features, traits);
        }
        if needs.any([Spelling, Word1, Word2]) {
            observe_words(features, needs, symbol, traits);
        }
        self.observe_line(features, needs, symbol, traits);
        if needs.any([Rival, EntryLen, Shared]) {
            self.observe_entry(features, symbol);
        }
        if needs.any([Bracket]) {
            let kept = select(traits.closes_bracket, self.brackets >> 8, self.brackets);
            self.brackets = select(traits.opens_bracket, self.brackets << 8 | u64::from(traits.mark), kept);
            features[Bracket] = self.brackets as u32 & 0xff;
        }
        if needs.any([FieldNumber, Field, Field1, Field2, FieldAbove, FirstField]) {
            self.observe_field(features, symbol, traits.mark);
        }
    }

    #[inline(always)]
    fn observe_shape(&mut self, features: &mut Features, traits: &Traits) {
        let goes_on_spelling = (traits.head == SymbolKind::Letter) & self.after_letter;
        self.after_letter = traits.tail == SymbolKind::Letter;
        let longer = self.shape << traits.shape_bits | u64::from(traits.shape);
        self.shape = select(goes_on_spelling, self.shape, longer);
        let low = self.shape as u32;
        features[Shape1] = low & 0xff;
        features[Shape2] = low & 0xffff;
        features[Shape3] = low & 0xff_ffff;
        features[Shape4] = low;
        features[Shape5] = extend(extend(0, (self.shape >> 32) as u32 & 0xff), low);
    }

    #[inline(always)]
    fn observe_line(&mut self, features: &mut Features, needs: Needs, symbol: u32, traits: &Traits) {
        let starts_line = ((features[LineStart] == 0) | traits.breaks_line) & traits.is_visible;
        if needs.any([Indent]) {
            features[Indent] = select(starts_line, features[Column], features[Indent]);
        }
        if needs.any([Column, Indent, ColumnAbove, AsAbove]) {
            let old_column = features[Column];
            let space = u32::from(self.after_word & (traits.head != SymbolKind::Other));
            self.after_word = traits.tail == SymbolKind::Word;
            let start = select(traits.breaks_line, 0, old_column + space);
            features[Column] = (start + u32::from(traits.width)).min(MAX_COLUMN);
            if needs.any([ColumnAbove, AsAbove]) {
                features[AsAbove] = (features[ColumnAbove] == u32::from(symbol as u8)).into();
                self.by_column[old_column as usize % COLUMNS] = symbol as u8;
                features[ColumnAbove] = self.by_column[features[Column] as usize].into();
            }
        }
        if needs.any([LineStart, Indent]) {
            let kept = select(traits.breaks_line, 0, features[LineStart]);
            features[LineStart] = select(starts_line, symbol, kept);
        }
    }

    /// A listing leaves out the bytes that an entry shares with the one before. This takes the orders from the entry's
    /// whole spelling instead.
    #[inline(always)]
    fn observe_entry(&mut self, features: &mut Features, symbol: u32) {
        let mut len = features[EntryLen] as usize;
        if (symbol as usize) < MAX_SPELLING_BYTES {
            features[Rival] = if (symbol as usize) < len {
                self.entry[symbol as usize].into()
            } else {
                1
            };
            features[Shared] = symbol;
            len = symbol as usize;
        } else if len < MAX_SPELLING_BYTES {
            features[Rival] = 0;
            self.entry[len] = symbol as u8;
            len += 1;
        }
        features[EntryLen] = len as u32;
        let mut hash = u32::from(features[Rival] != 0);
        for (back, order) in [Order1, Order2, Order3, Order4].into_iter().enumerate() {
            hash = extend(
                hash,
                len.checked_sub(back + 1).map_or(0, |index| self.entry[index].into()),
            );
            features[order] = hash;
        }
    }

    #[inline(always)]
    fn observe_field(&mut self, features: &mut Features, symbol: u32, mark: u8) {
        if is_separator(mark) || mark == b'\n' {
            let number = features[FieldNumber] as usize;
            self.fields_above[number % FIELDS] = features[Field];
            features[FirstField] = self.fields_above[0];
            features[Field2] = features[Field1];
            features[Field1] = features[Field];
            features[Field] = 0;
            let number = if mark == b'\n' { 0 } else { (number + 1).min(FIELDS - 1) };
            features[FieldNumber] = number as u32;
            features[FieldAbove] = self.fields_above[number];
        } else {
            features[Field] = extend(features[Field], symbol);
        }
    }
}

#[inline(always)]
fn observe_words(features: &mut Features, needs: Needs, symbol: u32, traits: &Traits) {
    let is_letter = traits.tail == SymbolKind::Letter;
    let is_word = traits.tail == SymbolKind::Word;
    let spelling = features[Spelling];
    // Setting this bit makes an ASCII letter small.
    let small_letter = select(symbol < 128, symbol | 32, symbol);
    features[Spelling] = select(is_letter, extend(spelling, small_letter), 0);

    let ends_word = is_word | (!is_letter & (spelling != 0));
    if needs.any([Word2]) {
        features[Word2] = select(ends_word, features[Word1], features[Word2]);
    }
    if needs.any([Word1, Word2]) {
        features[Word1] = select(ends_word, select(is_word, symbol, spelling), features[Word1]);
    }
}
