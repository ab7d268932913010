//! Turns symbols (bytes, words and phrases) back into bytes. The encoder codes `The cat` as a capital symbol, `the` and
//! `cat`, so this puts back the capital and the space.

use super::spelling::{MAX_SPELLING_BYTES, SymbolKind, capitalize, implies_space};
use super::tree::Symbol;
use super::vocabulary::Vocabulary;
use crate::codec::CodecError;
use crate::codec::stream_decoder::OUTPUT_SLACK_BYTES;

/// The most bytes that one symbol adds, with the space before it.
pub const MAX_SYMBOL_BYTES: usize = MAX_SPELLING_BYTES + 1;
const _: () = assert!(MAX_SYMBOL_BYTES <= OUTPUT_SLACK_BYTES);
/// The output grows for this many symbols at a time, so that a damaged header that claims a huge block does not get all
/// that memory filled.
const STRIDE_SYMBOLS: usize = 512;

#[derive(Default)]
pub struct Detokenizer {
    /// How many symbols have been turned into bytes.
    pub symbol_count: usize,
    previous: SymbolKind,
}

impl Detokenizer {
    /// Appends the bytes of `symbols` to `output`, but stops once that has `wanted` bytes or more.
    pub fn append(
        &mut self,
        vocabulary: &Vocabulary,
        symbols: &[Symbol],
        output: &mut Vec<u8>,
        wanted: usize,
    ) -> Result<(), CodecError> {
        if vocabulary.is_bytes() {
            let symbols = &symbols[..symbols.len().min(wanted.saturating_sub(output.len()))];
            output.extend(symbols.iter().map(|&symbol| symbol as u8));
            self.symbol_count += symbols.len();
            return Ok(());
        }
        // These are copied to locals, because the compiler would read fields again after every byte that is written.
        let (mut len, mut symbol_count, mut previous) = (output.len(), self.symbol_count, self.previous);
        'strides: for symbols in symbols.chunks(STRIDE_SYMBOLS) {
            let room = (len + symbols.len() * MAX_SYMBOL_BYTES).min(wanted) + MAX_SYMBOL_BYTES;
            output.resize(room.max(output.len()), 0);
            let bytes = &mut output[..];
            for &symbol in symbols {
                if len >= wanted {
                    break 'strides;
                }
                let info = *vocabulary.info(symbol);
                // The space is always written and only sometimes kept, which saves a branch that is hard to predict.
                bytes[len] = b' ';
                len += usize::from(implies_space(previous, info.head));
                let room = &mut bytes[len..][..MAX_SPELLING_BYTES];
                room.copy_from_slice(vocabulary.padded_spelling(symbol));
                if (previous == SymbolKind::Capital) & (info.head == SymbolKind::Word) {
                    capitalize(room);
                }
                len += usize::from(info.len);
                symbol_count += 1;
                previous = info.tail;
                // The capital symbol adds no byte, so there can be one symbol more than bytes.
                if symbol_count > len + 1 {
                    return Err(CodecError::Corrupt("there are more symbols than bytes"));
                }
            }
        }
        output.truncate(len);
        *self = Self { symbol_count, previous };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tuned::recipe::Version;

    #[test]
    fn a_word_implies_the_space_before_another_and_a_capital_changes_the_next() {
        let vocabulary = Vocabulary::from_word_list("\x00\x00go\x00рок".as_bytes(), Version::V1).unwrap();
        let (capital, go, cyrillic) = (256, 257, 258);
        let [a, h, space, bang] = b"ah !".map(Symbol::from);
        let symbols = [capital, go, go, capital, cyrillic, a, h, space, go, bang];
        let mut output = Vec::new();
        Detokenizer::default()
            .append(&vocabulary, &symbols, &mut output, 100)
            .unwrap();
        assert_eq!(output, "Go go Рок ah go!".as_bytes());
    }
}
