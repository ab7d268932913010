//! Turns symbols back into bytes.

use super::spelling::{MAX_SPELLING_BYTES, SymbolKind, capitalize, implies_space};
use super::tree::Symbol;
use super::vocabulary::Vocabulary;
use crate::codec::CodecError;
use crate::codec::reserve;

/// The most that one symbol spells, with the space before it.
pub const MAX_SYMBOL_BYTES: usize = MAX_SPELLING_BYTES + 1;

pub struct Speller<'a> {
    vocabulary: &'a Vocabulary,
    wanted: usize,
    /// Longer than `len`, so that any spelling can be copied at its padded length.
    bytes: Vec<u8>,
    len: usize,
    symbol_count: usize,
    previous: SymbolKind,
}

impl<'a> Speller<'a> {
    pub fn new(vocabulary: &'a Vocabulary, wanted: usize) -> Result<Self, CodecError> {
        Ok(Self {
            vocabulary,
            wanted,
            bytes: reserve(wanted + MAX_SYMBOL_BYTES)?,
            len: 0,
            symbol_count: 0,
            previous: SymbolKind::Other,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn symbol_count(&self) -> usize {
        self.symbol_count
    }

    /// Spells `symbols` until there are as many bytes as are wanted.
    pub fn spell(&mut self, symbols: &[Symbol]) -> Result<(), CodecError> {
        if self.vocabulary.is_bytes() {
            let symbols = &symbols[..symbols.len().min(self.wanted - self.len)];
            self.bytes.extend(symbols.iter().map(|&symbol| symbol as u8));
            self.len += symbols.len();
            self.symbol_count += symbols.len();
            return Ok(());
        }
        for &symbol in symbols {
            if self.len >= self.wanted {
                break;
            }
            self.push(symbol);
            // A capital spells nothing, so there can be one symbol more than bytes.
            if self.symbol_count > self.len + 1 {
                return Err(CodecError::Corrupt("there are more symbols than bytes"));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn push(&mut self, symbol: Symbol) {
        if self.bytes.len() < self.len + MAX_SYMBOL_BYTES {
            self.grow();
        }
        let traits = self.vocabulary.traits(symbol);
        // The space is always written and only sometimes kept, which saves a branch that is hard to predict.
        self.bytes[self.len] = b' ';
        self.len += usize::from(implies_space(self.previous, traits.head));
        let room = &mut self.bytes[self.len..][..MAX_SPELLING_BYTES];
        room.copy_from_slice(self.vocabulary.padded_spelling(symbol));
        if (self.previous == SymbolKind::Capital) & (traits.head == SymbolKind::Word) {
            capitalize(room);
        }
        self.len += usize::from(traits.len);
        self.symbol_count += 1;
        self.previous = traits.tail;
    }

    /// A little at a time, so that a damaged length touches no memory.
    #[cold]
    fn grow(&mut self) {
        const STRIDE_BYTES: usize = 16 << 10;
        let len = (self.len + STRIDE_BYTES).min(self.wanted) + MAX_SYMBOL_BYTES;
        self.bytes.resize(len, 0);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.bytes.truncate(self.len);
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::super::recipe::Edition;
    use super::*;

    #[test]
    fn a_word_implies_the_space_before_another_and_a_capital_changes_the_next() {
        let vocabulary = Vocabulary::from_listing("\x00\x00go\x00рок".as_bytes(), Edition::First).unwrap();
        let (capital, go, cyrillic) = (256, 257, 258);
        let [a, h, space, bang] = b"ah !".map(Symbol::from);
        let mut speller = Speller::new(&vocabulary, 100).unwrap();
        speller
            .spell(&[capital, go, go, capital, cyrillic, a, h, space, go, bang])
            .unwrap();
        assert_eq!(speller.finish(), "Go go Рок ah go!".as_bytes());
    }
}
