//! Streams of `tuned` and `best`, on which the reference decoder and the product must agree.

mod kept;
mod random;
mod refusals;

use super::forge::bare;
use super::forger::Forger;
use super::product;
use crate::notation::{Fields, Result};
use crate::tuned::header::{HAS_PARTS, HAS_RECORD_LENGTH, HAS_WORD_LIST, Header};
use crate::tuned::{self, Watch, v2};

/// The header and the word list of a stream of v2.
#[derive(Clone, Copy, Debug)]
struct Plan<'a> {
    recipe: u8,
    bits: u8,
    word_list: Option<&'a [u8]>,
    record_length: Option<usize>,
    symbol_count: usize,
    part_length: Option<usize>,
}

impl Plan<'_> {
    fn header(&self) -> Vec<u8> {
        let mut header = vec![self.recipe, self.bits];
        for (option, field, bytes) in [
            (HAS_WORD_LIST, self.word_list.map(<[u8]>::len), 3),
            (HAS_RECORD_LENGTH, self.record_length, 2),
            (HAS_WORD_LIST, self.word_list.map(|_| self.symbol_count), 4),
            (HAS_PARTS, self.part_length, 3),
        ] {
            if let Some(value) = field {
                header[1] |= option;
                header.extend(&value.to_le_bytes()[..bytes]);
            }
        }
        header
    }

    /// Makes a stream whose decisions after the word list come from `choose`. Returns it with the bytes that it decodes
    /// to.
    fn forge(&self, choose: impl FnMut(u32) -> bool, watch: Watch) -> (Vec<u8>, Vec<u8>) {
        let header = Header::read(&mut Fields(&self.header()), self.symbol_count).unwrap();
        let mut forger = Forger::new(self.word_list.unwrap_or_default(), choose);
        let vocabulary = tuned::read_vocabulary(&mut forger, &header, &mut |_| {}).unwrap();
        let (mut spelled, mut before) = (Vec::new(), 0);
        for s in v2::decode(&mut forger, &header, &vocabulary, watch).unwrap() {
            vocabulary.spell(before, s, &mut spelled);
            before = s;
        }
        ([self.header(), forger.low].concat(), spelled)
    }
}

/// Decodes `stream` with the reference decoder, and asserts that the product gives the same result. A refused stream is
/// given the CRC of `otherwise`, so that a product which lacks the rule cannot refuse it for a wrong CRC instead.
#[track_caller]
fn decode_in_both(stream: &[u8], otherwise: &[u8]) -> Result<Vec<u8>> {
    let outcome = tuned::decode(stream, otherwise.len(), &mut |_| {});
    let in_the_product = product::decompress(&bare(2, outcome.as_deref().unwrap_or(otherwise), stream));
    assert!(
        in_the_product == outcome.clone().map_err(product::class_of),
        "the product has {:?} and the reference decoder {:?} for {:02X?}",
        in_the_product.map(|bytes| bytes.len()),
        outcome.map(|bytes| bytes.len()),
        &stream[..stream.len().min(24)],
    );
    outcome
}
