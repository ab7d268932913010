//! A strand: one place in the history, with all that is known from the symbols just before it.

use super::features::Features;
use super::match_flag::Flag;
use super::match_odds::Judgement;
use super::matching::Matcher;
use super::units::Units;
use super::word::Words;
use crate::codec::simd::WideLanes;
use crate::codec::tuned::stream::feature::Feature;
use crate::codec::tuned::stream::recipe::{BEST_GROUPS, MAX_VIEWS};
use crate::codec::tuned::stream::run::PADDING;
use crate::codec::tuned::stream::tree::{Path, Symbol};
use std::ops::Range;

/// What the next symbol's steps are predicted from.
#[derive(Default)]
pub struct SymbolContext {
    pub hashes: [WideLanes; BEST_GROUPS],
    pub root: usize,
    pub predicted: Path,
    pub match_state: u8,
    pub views: [u8; MAX_VIEWS],
}

pub struct Strand {
    /// Where the padding before its part starts.
    pub(super) origin: usize,
    /// The place of its next symbol.
    pub position: usize,
    pub end: usize,
    /// Present if a flag comes first. Until that has missed, `next` is out of date.
    pub flag: Option<Flag>,
    pub next: SymbolContext,
    pub(super) features: Features,
    /// The last symbol that the high-order layer took in. The history cannot tell, since a leap skips symbols.
    pub(super) latest: Symbol,
    pub(super) words: Words,
    pub(super) units: Units,
    pub(super) matcher: Matcher,
    /// The odds that were given to the match's prediction, until they learn whether it held.
    pub(super) judgement: Option<Judgement>,
}

impl Strand {
    /// At the start of the part that lies at `places`.
    pub fn new(number: usize, places: Range<usize>) -> Self {
        let mut features = Features::new();
        features[Feature::Strand] = number as u32;
        Self {
            origin: places.start - PADDING,
            position: places.start,
            end: places.end,
            flag: None,
            next: SymbolContext::default(),
            features,
            latest: 0,
            words: Words::new(),
            units: Units::default(),
            matcher: Matcher::default(),
            judgement: None,
        }
    }
}
