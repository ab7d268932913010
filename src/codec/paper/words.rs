//! Layer 3 of method `paper`: the word model. Inside a word it predicts the next byte from a trie of words; between
//! words it predicts the next word's first byte from a *bigram*: the counts of the first bytes that have followed the
//! last word.
//!
//! One trie holds all of that. A word's end is an extension like any other, so its count is the word's frequency and
//! its own extensions are the bigram.

use super::distribution::{Distribution, Lane, SYMBOLS, float};
use super::hit_rate::HitRate;
use super::trie::{Trie, TrieNode, TrieSize};
use crate::codec::CodecError;

/// Stands for the end of a word in the trie. No word contains this byte.
const END: Lane = Lane::of(0);
/// The bytes that may follow a word. They share equally the probability that the word ends here.
const TERMINATORS: &[u8; 11] = b" \n\r,.;:!?)]";

/// Confidence grows with the prefix's length and its different continuations, or with a bigram's total, up to these.
const FULL_PREFIX_LENGTH: u32 = 3;
const FULL_CONTINUATIONS: u32 = 2;
const FULL_BIGRAM_TOTAL: u32 = 5;
const BIGRAM_TRUST: f32 = 0.3;
const MIN_CONFIDENCE: f32 = 0.01;
/// The paper also caps the weight at 0.45, which this factor never lets it reach.
const WEIGHT_PER_CONFIDENCE: f32 = 0.35;
/// A prediction counts as a hit if it gave the actual byte more than one part in this many.
const HIT_PARTS: u64 = 20;

const PREFETCHED_LINES: usize = 3;

const WORD_BYTE: u8 = 1;
const TERMINATOR: u8 = 2;
const CLASSES: [u8; SYMBOLS] = {
    let mut classes = [0; SYMBOLS];
    let mut byte = 0;
    while byte < SYMBOLS {
        if matches!(byte as u8, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'\'' | b'-') {
            classes[byte] = WORD_BYTE;
        }
        if byte < TERMINATORS.len() {
            classes[TERMINATORS[byte] as usize] = TERMINATOR;
        }
        byte += 1;
    }
    classes
};

/// What the current place in the trie says about the next byte.
#[derive(Clone, Copy, Default)]
struct WordPrediction {
    /// The sum of the counts that share the mass, or 0 if there is no prediction.
    total: u32,
    /// The part of `total` that goes to the terminators.
    ends: u32,
    /// Confidence before the hit rate.
    trust: f32,
}

pub struct Words {
    /// The trie's roots are words' first bytes. An entry's link is one more than the position of its `END`, or zero.
    trie: Trie,
    /// The entry of the word so far or, between words, of the last word's end.
    slot: Option<usize>,
    /// A copy of that entry, whose count leaves out the current occurrence.
    current: TrieNode,
    /// Bytes in the word so far.
    length: u32,
    prediction: WordPrediction,
    hit_rate: HitRate,
}

impl Words {
    pub fn trie_size(limit: usize) -> TrieSize {
        TrieSize {
            roots: SYMBOLS,
            limit,
            appends_per_byte: 1,
        }
    }

    pub fn new(trie_size: TrieSize) -> Result<Self, CodecError> {
        let (current, prediction) = Default::default();
        Ok(Self {
            trie: Trie::new(trie_size)?,
            slot: None,
            current,
            length: 0,
            prediction,
            hit_rate: HitRate::new(),
        })
    }

    #[inline(always)]
    pub fn blend(&mut self, distribution: &mut Distribution) {
        self.prediction = self.predict();
        let WordPrediction { total, ends, trust } = self.prediction;
        let confidence = trust * self.hit_rate.get();
        if confidence < MIN_CONFIDENCE {
            return;
        }
        let mass_per_count = distribution.admit(confidence * WEIGHT_PER_CONFIDENCE) / float(total);
        // Putting the mass of `END`'s byte back afterwards is cheaper than testing each entry for it.
        let unaffected = distribution[END];
        for entry in self.trie.list(&self.current) {
            distribution[entry.lane] += float(entry.count) * mass_per_count;
        }
        distribution[END] = unaffected;
        let terminator_mass = float(ends) * mass_per_count / TERMINATORS.len() as f32;
        for &byte in TERMINATORS {
            distribution[Lane::of(byte)] += terminator_mass;
        }
    }

    #[inline(always)]
    fn predict(&self) -> WordPrediction {
        let visits = self.current.count;
        if self.length == 0 {
            return WordPrediction {
                total: visits,
                ends: 0,
                trust: ramp(visits, FULL_BIGRAM_TOTAL) * BIGRAM_TRUST,
            };
        }
        let end = self.current.link.checked_sub(1);
        let continuations = self.current.distinct() - u32::from(end.is_some());
        if continuations == 0 {
            return WordPrediction::default();
        }
        let ends = end.map_or(0, |position| self.trie[self.current.extension(position)].count);
        // One byte alone does not count as a word: its end is in the trie only to hold its bigram.
        let (total, ends) = if self.length == 1 {
            (visits - ends, 0)
        } else {
            (visits, ends)
        };
        WordPrediction {
            total,
            ends,
            trust: ramp(self.length, FULL_PREFIX_LENGTH) * ramp(continuations, FULL_CONTINUATIONS),
        }
    }

    /// Learns `byte`. Must follow [`Self::blend`], whose prediction it scores.
    #[inline(always)]
    pub fn update(&mut self, byte: u8, lane: Lane) {
        let class = CLASSES[usize::from(byte)];
        let WordPrediction { total, ends, .. } = self.prediction;
        let hit = if class == WORD_BYTE {
            HIT_PARTS * u64::from(self.extend_word(lane)) > u64::from(total)
        } else {
            self.end_word();
            (class == TERMINATOR) & (HIT_PARTS * u64::from(ends) > TERMINATORS.len() as u64 * u64::from(total))
        };
        if total > 0 {
            self.hit_rate.record(hit);
        }
        self.trie.prefetch_list(&self.current, 0..PREFETCHED_LINES);
        if self.trie.is_full() {
            self.trie.clear();
            (self.slot, self.current, self.length) = (None, TrieNode::default(), 0);
        }
    }

    /// Returns how often `lane` had been seen at this place before.
    #[inline(always)]
    fn extend_word(&mut self, lane: Lane) -> u32 {
        let mut count = 0;
        if let Some(owner) = self.slot {
            let position = match self.trie.find(&self.current, lane) {
                Some(position) => position,
                None => self.trie.append(owner, lane),
            };
            self.enter(self.trie[owner].extension(position));
            count = self.current.count;
        }
        if self.length == 0 {
            self.enter(lane.index());
        }
        self.length += 1;
        count
    }

    #[inline(always)]
    fn end_word(&mut self) {
        if let (Some(word), 1..) = (self.slot, self.length) {
            if self.current.link == 0 {
                self.trie[word].link = self.trie.append(word, END) + 1;
            }
            self.enter(self.trie[word].extension(self.trie[word].link - 1));
            self.length = 0;
        }
    }

    #[inline(always)]
    fn enter(&mut self, slot: usize) {
        self.slot = Some(slot);
        self.current = self.trie[slot];
        self.trie[slot].count += 1;
    }
}

/// Rises from 0 to 1 as `value` goes from 0 to `full`.
#[inline(always)]
fn ramp(value: u32, full: u32) -> f32 {
    float(value.min(full)) / float(full)
}

#[cfg(test)]
mod tests {
    use super::TERMINATORS;
    use crate::codec::paper::predictor::Layer;
    use crate::codec::paper::tests::probe::Prediction;

    #[test]
    fn continuations_share_the_mass() {
        // Five hits and a miss come first.
        let confidence = (2.0 / 3.0) * (6.0 / 8.0);
        let shares = [(b't', 2.0 / 3.0), (b'r', 1.0 / 3.0)];
        Prediction::after(b"cat car cat ca").assert_blend(Layer::Word, confidence * 0.35, &shares);
    }

    #[test]
    fn a_whole_word_spreads_its_count_over_the_terminators() {
        let mut shares = vec![(b'p', 0.5)];
        shares.extend(TERMINATORS.map(|byte| (byte, 0.5 / 11.0)));
        Prediction::after(b"to top to").assert_blend(Layer::Word, (2.0 / 3.0) * 0.5 * 0.75 * 0.35, &shares);
    }

    #[test]
    fn one_byte_is_not_a_word() {
        Prediction::after(b"a an a").assert_blend(Layer::Word, (1.0 / 3.0) * 0.5 * 0.5 * 0.35, &[(b'n', 1.0)]);
    }

    #[test]
    fn a_word_without_continuations_predicts_nothing() {
        Prediction::after(b"cat cat").assert_blend(Layer::Word, 0.0, &[]);
    }

    #[test]
    fn the_bigram_predicts_the_next_first_byte() {
        // The space after a comma is one more miss.
        for (text, hit_rate) in [("cat car cat ", 4.0 / 6.0), ("cat car cat, ", 4.0 / 7.0)] {
            Prediction::after(text.as_bytes()).assert_blend(Layer::Word, 0.2 * 0.3 * hit_rate * 0.35, &[(b'c', 1.0)]);
        }
    }
}
