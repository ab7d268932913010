//! The five layers in the paper's order (its algorithm 1), written once for encoding, decoding and analysis.

use super::contexts::Contexts;
use super::distribution::{Distribution, LEVELS, Lane, Node};
use super::high_order;
use super::matches::Matches;
use super::parameters::Tables;
use super::ppm::{self, Evidence};
use super::trie::Trie;
use super::tweedie::{Probability, Tweedie};
use super::words::Words;
use crate::codec::coder::BitCoder;

/// The layers before the denoiser.
#[derive(Clone, Copy)]
pub enum Layer {
    Ppm,
    Match,
    Word,
    HighOrder,
}

/// The whole model, with `K` denoising steps.
pub struct Predictor<'a, const K: usize> {
    contexts: Contexts<'a>,
    matches: Matches<'a>,
    words: Words<'a>,
    pub tweedie: Tweedie<'a, K>,
}

impl<'a, const K: usize> Predictor<'a, K> {
    /// `tables` must be new.
    pub fn new(tables: &'a mut Tables) -> Self {
        let parameters = tables.parameters;
        let context_trie = Trie::new(&mut tables.sparse_contexts, parameters.context_layout());
        Self {
            contexts: Contexts::new(&mut tables.dense_contexts, context_trie),
            matches: Matches::new(&mut tables.matches, parameters.match_bits.into()),
            words: Words::new(Trie::new(&mut tables.words, parameters.word_layout())),
            tweedie: Tweedie::new(&mut tables.scores),
        }
    }

    /// Fills `distribution` for the byte after `history`, and shows it to `observe` after each layer.
    #[inline(always)]
    pub fn blend(
        &mut self,
        history: &[u8],
        distribution: &mut Distribution,
        mut observe: impl FnMut(Layer, &mut Distribution),
    ) -> Evidence {
        self.matches.look_up(history);
        let evidence = ppm::predict(&self.contexts, distribution);
        observe(Layer::Ppm, distribution);
        self.matches.blend(history, distribution);
        observe(Layer::Match, distribution);
        self.words.blend(distribution);
        observe(Layer::Word, distribution);
        high_order::blend(&self.contexts, distribution);
        observe(Layer::HighOrder, distribution);
        evidence
    }

    /// Learns that `byte` followed `history`.
    #[inline(always)]
    pub fn update(&mut self, history: &[u8], byte: u8) {
        let lane = Lane::of(byte);
        self.matches.update(history, byte);
        self.contexts.update(lane);
        self.words.update(byte, lane);
        // Last, because it needs no new memory and so fills the wait for what the others have just asked for.
        self.tweedie.update(byte);
    }

    /// Codes and learns the byte after `history`, and returns it. A decoder ignores `byte`.
    #[inline(always)]
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        distribution: &mut Distribution,
        history: &[u8],
        byte: u8,
    ) -> u8 {
        let evidence = self.blend(history, distribution, |_, _| {});
        let tree = distribution.sum();
        self.tweedie.start_byte(evidence, tree);
        let mut node = Node::ROOT;
        for level in 0..LEVELS {
            let right = self.tweedie.denoise(node, level, Probability::new(tree.right(node, level)))[K - 1];
            let bit = coder.code(right.for_coder(), byte & (0x80 >> level) != 0);
            node = if C::DECODES {
                let guess = tree.mass(node.child(level, true)) > tree.mass(node.child(level, false));
                let mut next = node.child(level, guess);
                if bit != guess {
                    next = std::hint::black_box(node.child(level, bit));
                }
                next
            } else {
                node.child(level, bit)
            };
        }
        let byte = if C::DECODES { node.byte() } else { byte };
        self.update(history, byte);
        byte
    }
}
