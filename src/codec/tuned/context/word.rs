//! The word layer: features of text, which are 32-bit summaries of it that the model predicts from. They describe the
//! word being spelled out letter by letter, the words before it, and the punctuation, lines, brackets and table fields
//! around them. A *symbol* is a byte, or a whole word from the block's vocabulary of its commonest words.

use super::features::{Features, extend};
use crate::codec::tuned::feature::Feature::*;
use crate::codec::tuned::feature::FeatureSet;
use crate::codec::tuned::symbols::spelling::{MAX_SPELLING_BYTES, SymbolInfo, SymbolKind};
use crate::codec::tuned::symbols::tree::Symbol;
use bytemuck::Zeroable;
use std::hint::select_unpredictable as select;

const MAX_COLUMN: u32 = 127;
const COLUMNS: usize = MAX_COLUMN as usize + 1;
const FIELDS: usize = 32;

/// Whether `byte` ends a field of a table.
#[inline(always)]
fn is_separator(byte: u8) -> bool {
    matches!(byte, b',' | b'\t' | b';' | b'|')
}

#[derive(Clone, Zeroable)]
pub struct Words {
    /// The brackets still open, the innermost lowest.
    brackets: u64,
    /// A hash of each field of the row above.
    fields_above: [u32; FIELDS],
    /// The low byte of the symbol that last started in each column.
    by_column: [u8; COLUMNS],
    after_word: bool,
    after_letter: bool,
    /// One byte, a *mark*, for each of the last words and punctuation, the latest lowest: `a` for a word, `0` for a
    /// digit, and otherwise the byte itself. So `f(x1);` leaves `a(a0);`.
    shape: u64,
    /// While the block's word list (its stored vocabulary) is coded: the entry being coded, written over the entry
    /// before.
    entry: [u8; MAX_SPELLING_BYTES],
}

impl Default for Words {
    fn default() -> Self {
        Self::zeroed()
    }
}

impl Words {
    /// Updates this layer's features. It must run after `low_order::observe`: while the word list is coded, it
    /// overwrites that function's features, the last 1 to 4 symbols.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, features: &mut Features, needs: FeatureSet, symbol: Symbol, info: &SymbolInfo) {
        let symbol = u32::from(symbol);
        if needs.any([Shape1, Shape2, Shape3, Shape4, Shape5]) {
            self.observe_shape(features, info);
        }
        if needs.any([Spelling, Word1, Word2]) {
            observe_words(features, needs, symbol, info);
        }
        self.observe_line(features, needs, symbol, info);
        if needs.any([Replaced, EntryLen, Shared]) {
            self.observe_entry(features, symbol);
        }
        if needs.any([Bracket]) {
            let kept = select(info.closes_bracket, self.brackets >> 8, self.brackets);
            self.brackets = select(info.opens_bracket, self.brackets << 8 | u64::from(info.mark), kept);
            features[Bracket] = self.brackets as u32 & 0xff;
        }
        if needs.any([FieldNumber, Field, Field1, Field2, FieldAbove, FirstField]) {
            self.observe_field(features, symbol, info.mark);
        }
    }

    #[inline(always)]
    fn observe_shape(&mut self, features: &mut Features, info: &SymbolInfo) {
        let goes_on_spelling = (info.head == SymbolKind::Letter) & self.after_letter;
        self.after_letter = info.tail == SymbolKind::Letter;
        let longer = self.shape << info.shape_bits | u64::from(info.shape);
        self.shape = select(goes_on_spelling, self.shape, longer);
        let low = self.shape as u32;
        features[Shape1] = low & 0xff;
        features[Shape2] = low & 0xffff;
        features[Shape3] = low & 0xff_ffff;
        features[Shape4] = low;
        features[Shape5] = extend(extend(0, (self.shape >> 32) as u32 & 0xff), low);
    }

    #[inline(always)]
    fn observe_line(&mut self, features: &mut Features, needs: FeatureSet, symbol: u32, info: &SymbolInfo) {
        let starts_line = ((features[LineStart] == 0) | info.breaks_line) & info.is_visible;
        if needs.any([Indent]) {
            features[Indent] = select(starts_line, features[Column], features[Indent]);
        }
        if needs.any([Column, Indent, ColumnAbove, AsAbove]) {
            let old_column = features[Column];
            let space = u32::from(self.after_word & (info.head != SymbolKind::Other));
            self.after_word = info.tail == SymbolKind::Word;
            let start = select(info.breaks_line, 0, old_column + space);
            features[Column] = (start + u32::from(info.width)).min(MAX_COLUMN);
            if needs.any([ColumnAbove, AsAbove]) {
                features[AsAbove] = (features[ColumnAbove] == u32::from(symbol as u8)).into();
                self.by_column[old_column as usize % COLUMNS] = symbol as u8;
                features[ColumnAbove] = self.by_column[features[Column] as usize].into();
            }
        }
        if needs.any([LineStart, Indent]) {
            let kept = select(info.breaks_line, 0, features[LineStart]);
            features[LineStart] = select(starts_line, symbol, kept);
        }
    }

    /// A word list leaves out the prefix that an entry shares with the one before, so `then` after `the` is the bytes 3
    /// and `n`. This computes orders 1 to 4 from the entry's whole spelling instead of from the coded bytes.
    #[inline(always)]
    fn observe_entry(&mut self, features: &mut Features, symbol: u32) {
        let mut len = features[EntryLen] as usize;
        if (symbol as usize) < MAX_SPELLING_BYTES {
            features[Replaced] = if (symbol as usize) < len {
                self.entry[symbol as usize].into()
            } else {
                1
            };
            features[Shared] = symbol;
            len = symbol as usize;
        } else if len < MAX_SPELLING_BYTES {
            features[Replaced] = 0;
            self.entry[len] = symbol as u8;
            len += 1;
        }
        features[EntryLen] = len as u32;
        let mut hash = u32::from(features[Replaced] != 0);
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
fn observe_words(features: &mut Features, needs: FeatureSet, symbol: u32, info: &SymbolInfo) {
    let is_letter = info.tail == SymbolKind::Letter;
    let is_word = info.tail == SymbolKind::Word;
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
