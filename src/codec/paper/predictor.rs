//! The model of method `paper`: its five layers in the paper's order (algorithm 1), written once for encoding, decoding
//! and analysis.

use super::contexts::Contexts;
use super::distribution::{Distribution, LEVELS, Lane};
use super::high_order;
use super::matches::Matches;
use super::parameters::Parameters;
use super::ppm::{self, Evidence};
use super::probability::Probability;
use super::tweedie::Tweedie;
use super::words::Words;
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::Shuffles;

/// The layers before the denoiser.
#[derive(Clone, Copy)]
pub enum Layer {
    Ppm,
    Match,
    Word,
    HighOrder,
}

/// The whole model, with `K` denoising steps.
pub struct Predictor<const K: usize> {
    contexts: Contexts,
    matches: Matches,
    words: Words,
    pub tweedie: Tweedie<K>,
}

impl<const K: usize> Predictor<K> {
    pub fn new(parameters: Parameters) -> Result<Self, CodecError> {
        Ok(Self {
            contexts: Contexts::new(parameters.context_trie_size())?,
            matches: Matches::new(parameters.match_bits.into())?,
            words: Words::new(parameters.word_trie_size())?,
            tweedie: Tweedie::new()?,
        })
    }

    /// Fills `distribution` for the byte after `history`, and shows it to `observe` after each layer.
    #[inline(always)]
    pub fn blend(
        &mut self,
        shuffles: impl Shuffles,
        history: &[u8],
        distribution: &mut Distribution,
        mut observe: impl FnMut(Layer, &mut Distribution),
    ) -> Evidence {
        self.matches.look_up(history);
        let evidence = ppm::predict(shuffles, &self.contexts, distribution);
        observe(Layer::Ppm, distribution);
        self.matches.blend(history, distribution);
        observe(Layer::Match, distribution);
        self.words.blend(distribution);
        observe(Layer::Word, distribution);
        high_order::blend(&self.contexts, distribution);
        observe(Layer::HighOrder, distribution);
        evidence
    }

    /// Learns that the byte `lane` followed `history`. The last call of `Tweedie::denoise` must have been for that
    /// byte, since the denoiser updates the entries that it used then.
    #[inline(always)]
    pub fn update(&mut self, shuffles: impl Shuffles, history: &[u8], lane: Lane) {
        let byte = lane.byte();
        self.matches.update(history, byte);
        self.contexts.update(lane);
        self.words.update(byte, lane);
        // The denoiser goes last, because it needs no new memory and so fills the wait for the others' prefetches.
        self.tweedie.update(shuffles, lane);
    }

    /// Codes and learns the byte after `history`, and returns it. A decoder ignores `byte`.
    ///
    /// A byte's eight nodes are denoised together, as one vector. The decoder does not know them yet, so it guesses the
    /// byte, and guesses again from wherever a decision goes the other way. A wrong guess costs only time.
    #[inline(always)]
    pub fn code<C: BitCoder>(
        &mut self,
        shuffles: impl Shuffles,
        coder: &mut C,
        distribution: &mut Distribution,
        history: &[u8],
        byte: u8,
    ) -> u8 {
        let evidence = self.blend(shuffles, history, distribution, |_, _| {});
        let tree = distribution.sum();
        self.tweedie.start_byte(evidence, tree);
        let mut lane = if C::DECODES { tree.heaviest() } else { Lane::of(byte) };
        let mut coded = 0;
        while coded < LEVELS {
            let rights = self.tweedie.denoise(tree, lane)[K - 1].map(Probability::for_coder);
            self.tweedie.prefetch_scores();
            while coded < LEVELS {
                let (level, expected) = (coded, lane.goes_right(coded));
                coded += 1;
                if coder.code(rights[level], expected) != expected {
                    lane = tree.likeliest(lane.turned(level), coded);
                    break;
                }
            }
        }
        self.update(shuffles, history, lane);
        lane.byte()
    }
}
