//! Turns symbols back into bytes.

use super::spelling::{MAX_SPELLING_BYTES, SymbolKind, capitalize, implies_space};
use super::tree::Symbol;
use super::vocabulary::Vocabulary;
use crate::codec::CodecError;
use crate::codec::reserve;

/// The most that one symbol spells, with the space before it.
pub const MAX_SYMBOL_BYTES: usize = MAX_SPELLING_BYTES + 1;
const STRIDE_SYMBOLS: usize = 512;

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
        // Room is made a little at a time, so that a damaged length touches no memory.
        for symbols in symbols.chunks(STRIDE_SYMBOLS) {
            let room = (self.len + symbols.len() * MAX_SYMBOL_BYTES).min(self.wanted) + MAX_SYMBOL_BYTES;
            self.bytes.resize(room.max(self.bytes.len()), 0);
            self.spell_into_room(symbols)?;
        }
        Ok(())
    }

    fn spell_into_room(&mut self, symbols: &[Symbol]) -> Result<(), CodecError> {
        // As fields, these would be read again after every byte that is written.
        let (mut len, mut symbol_count, mut previous) = (self.len, self.symbol_count, self.previous);
        let (vocabulary, wanted, bytes) = (self.vocabulary, self.wanted, &mut self.bytes[..]);
        for &symbol in symbols {
            if len >= wanted {
                break;
            }
            let traits = *vocabulary.traits(symbol);
            // The space is always written and only sometimes kept, which saves a branch that is hard to predict.
            bytes[len] = b' ';
            len += usize::from(implies_space(previous, traits.head));
            let room = &mut bytes[len..][..MAX_SPELLING_BYTES];
            room.copy_from_slice(vocabulary.padded_spelling(symbol));
            if (previous == SymbolKind::Capital) & (traits.head == SymbolKind::Word) {
                capitalize(room);
            }
            len += usize::from(traits.len);
            symbol_count += 1;
            previous = traits.tail;
            // A capital spells nothing, so there can be one symbol more than bytes.
            if symbol_count > len + 1 {
                return Err(CodecError::Corrupt("there are more symbols than bytes"));
            }
        }
        (self.len, self.symbol_count, self.previous) = (len, symbol_count, previous);
        Ok(())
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
