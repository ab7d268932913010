//! Follows the symbols and says what the next one is to be predicted from. It knows nothing of the statistics, so
//! the encoder runs it ahead of the model and has the slots in the cache by the time they are needed.

use super::features::{Feature, Features, extend};
use super::header::Header;
use super::high_order::HighOrder;
use super::matching::Matcher;
use super::ppm;
use super::recipe::{Layer, Recipe};
use super::slots::GROUP;
use super::tree::{Path, Symbol};
use super::vocabulary::{Kind, Vocabulary};
use super::word::Words;
use crate::codec::CodecError;
use crate::codec::simd::{Vector, WideLanes};

/// All that the model needs to know about the symbols before the next one.
#[derive(Clone, Copy)]
pub struct Outlook<const GROUPS: usize> {
    pub hashes: [WideLanes; GROUPS],
    pub root: usize,
    pub predicted: Symbol,
    pub predicted_path: Path,
    pub match_state: usize,
    pub match_len: u32,
    /// Set if a flag says whether the prediction holds.
    pub flag_hash: Option<u32>,
    /// Summaries of the last symbols, for choosing weights and corrections.
    pub views: [u8; 8],
}

pub struct Tracker<'a> {
    recipe: &'a Recipe,
    vocabulary: &'a Vocabulary,
    features: Features,
    words: Words,
    high_order: HighOrder,
    matcher: Matcher,
    root: usize,
    recent: u32,
}

impl<'a> Tracker<'a> {
    pub fn new(header: &Header, vocabulary: &'a Vocabulary, layers: Layer) -> Result<Self, CodecError> {
        let recipe = header.recipe();
        let min_match = if layers >= Layer::Match { recipe.min_match } else { u32::MAX };
        Ok(Self {
            recipe,
            vocabulary,
            features: Features::new(),
            words: Words::new(),
            high_order: HighOrder::new(header.bucket_bits, header.record_len)?,
            matcher: Matcher::new(header.match_bits(), min_match)?,
            root: 0,
            recent: 0,
        })
    }

    /// `history` ends with the symbol that has just been coded.
    #[inline(always)]
    pub fn observe(&mut self, history: &[Symbol]) {
        let symbol = history[history.len() - 1];
        let traits = self.vocabulary.traits(symbol);
        let features = &mut self.features;
        let long_hash = extend(features[self.recipe.match_contexts[0]], symbol.into());
        self.high_order.observe(features, symbol);
        ppm::observe(features, symbol);
        self.matcher.observe(history, [long_hash, features[self.recipe.match_contexts[1]]]);
        if self.recipe.is_text {
            self.words.observe(features, symbol, traits);
        } else {
            self.high_order.observe_records(features, history);
        }
        self.root = self.vocabulary.root_after_letter & usize::from(traits.kind == Kind::Letter);
        self.recent = self.recent << 8
            | u32::from(std::hint::select_unpredictable(
                traits.kind == Kind::Word,
                128 + traits.class / 2,
                traits.last_byte,
            ));
    }

    #[inline(always)]
    pub fn prefetch(&self, history: &[Symbol]) {
        self.matcher.prefetch(history);
    }

    #[inline(always)]
    pub fn outlook<V: Vector, const GROUPS: usize>(&mut self, history: &[Symbol]) -> Outlook<GROUPS> {
        let (predicted, match_state, match_len) =
            (self.matcher.predicted(history), self.matcher.state(), self.matcher.len());
        self.features[Feature::Predicted] =
            std::hint::select_unpredictable(match_state == 0, 0, u32::from(predicted) + 1);
        let mut hashes = [[0; GROUP]; GROUPS];
        let contexts = &self.recipe.contexts[..GROUPS * GROUP];
        for (group, hashes) in hashes.iter_mut().enumerate() {
            for (context, hash) in hashes.iter_mut().enumerate() {
                *hash = self.features.hash(contexts[group * GROUP + context]);
            }
            let salts = V::from_wide([0, 1, 2, 3, 4, 5, 6, 7]).wide_mul(V::wide_splat(0x3c6e_f372));
            let mixed = V::from_wide(*hashes).wide_add(salts).wide_mul(V::wide_splat(0x2545_f491));
            *hashes = mixed.xor(mixed.wide_shift_right(15)).wide_lanes();
        }
        let path = self.vocabulary.trees.path(self.root, predicted);
        let features = &self.features;
        Outlook {
            hashes,
            root: self.root,
            predicted,
            predicted_path: std::hint::select_unpredictable(match_state == 0, Path::NONE, path),
            match_state,
            match_len,
            flag_hash: (match_len >= self.recipe.flag_match).then_some(extend(
                features[Feature::Order2],
                (u32::from(predicted) << 2) | ((match_len | 1).ilog2().min(9) / 3),
            )),
            views: [
                self.recent as u8,
                (self.recent >> 8) as u8,
                features[Feature::Column] as u8 | features[Feature::Phase] as u8,
                features[Feature::FieldNumber] as u8
                    | (self.recent >> 16) as u8 & if self.recipe.is_text { 0 } else { 255 },
                features[Feature::Before] as u8 | features[Feature::Above] as u8,
                features[Feature::Bracket] as u8
                    | features[Feature::HighNibbles] as u8 & if self.recipe.is_text { 0 } else { 255 },
                features[Feature::LineStart] as u8,
                predicted as u8,
            ],
        }
    }
}
