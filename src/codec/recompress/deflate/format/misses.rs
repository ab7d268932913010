//! Codes a *miss*: a deflate *token* (a literal or a match) that is not the one that the imitated compressor predicts.
//!
//! A *candidate* is an earlier position that the match search visits, and a *step* is one that matches more bytes than
//! all nearer ones do. Nearly every match is a step, or a shortened one. So a miss names a step and how much shorter it
//! is, and only rarely another candidate, or a distance in full.

use super::super::alphabet::{DISTANCES, MAX_MATCH, MIN_MATCH, distance_symbol};
use super::compare::match_length;
use super::model::{Counter, Number, Tree, raw};
use super::predictor::{Prediction, Predictor};
use super::search::{Query, Token};
use crate::codec::coder::BitCoder;
use crate::codec::{CodecError, Result};

const IMPOSSIBLE: CodecError = CodecError::Corrupt("a deflate description names a match that is not there");
const LENGTH_CLASSES: usize = 8;

/// The least length of each class but the first.
const CLASS_LENGTHS: [usize; LENGTH_CLASSES - 1] = [4, 5, 6, 9, 17, 33, 65];

fn length_class(length: usize) -> usize {
    CLASS_LENGTHS.partition_point(|&least| least <= length)
}

/// `length` less `shortfall`, which must leave at least `least`.
fn shortened(length: usize, shortfall: usize, least: usize) -> Result<usize> {
    let left = length.checked_sub(shortfall);
    left.filter(|&left| left >= least).ok_or(IMPOSSIBLE)
}

/// The adaptive models for misses, with the names that `spec/deflate-tokens.md` gives them.
pub struct MissCoder {
    steps: Vec<Token>,
    literal: [Counter; LENGTH_CLASSES],
    unlisted: [Counter; 2],
    lower_step: [[Counter; 3]; 3],
    shortened: [[Counter; LENGTH_CLASSES]; 3],
    shortfall: [Number; LENGTH_CLASSES],
    other_distance: [[Counter; LENGTH_CLASSES]; 2],
    rank: [Number; 2],
    distance_symbol: Tree<32>,
    unlisted_shortfall: Number,
}

impl MissCoder {
    pub const NEW: Self = Self {
        steps: Vec::new(),
        literal: [Counter::EVEN; _],
        unlisted: [Counter::EVEN; _],
        lower_step: [[Counter::EVEN; _]; _],
        shortened: [[Counter::EVEN; _]; _],
        shortfall: [Number::NEW; _],
        other_distance: [[Counter::EVEN; _]; _],
        rank: [Number::NEW; _],
        distance_symbol: Tree::NEW,
        unlisted_shortfall: Number::NEW,
    };

    #[inline(never)]
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        predictor: &mut Predictor,
        position: usize,
        prediction: Prediction,
        actual: Token,
    ) -> Result<Token> {
        let predicted = prediction.token;
        if predicted.is_match() && self.literal[length_class(predicted.length)].code(coder, !actual.is_match()) {
            return Ok(Token::LITERAL);
        }
        let query = predictor.miss_query(position);
        self.steps.clear();
        predictor.searcher.search(query, |step| self.steps.push(step));

        let actual_step = self.steps.iter().position(|step| step.length >= actual.length);
        let actual_rank = actual_step.filter(|_| !C::DECODES).and_then(|step| {
            if self.steps[step].distance == actual.distance {
                return Some(0);
            }
            let mut distances = predictor.searcher.matching(query, actual.length);
            distances.position(|distance| distance == actual.distance)
        });
        let unlisted = &mut self.unlisted[usize::from(predicted.is_match() || prediction.passed != 0)];
        if self.steps.is_empty() || unlisted.code(coder, actual_rank.is_none()) {
            return self.code_unlisted(coder, predictor.searcher.chains.history, query, actual);
        }

        let top = self.steps.len() - 1;
        let mut index = top;
        while index > 0 {
            let situation = usize::from(predicted.is_match()) + usize::from(self.steps[index] == predicted);
            if !self.lower_step[situation][(top - index).min(2)].code(coder, actual_step != Some(index)) {
                break;
            }
            index -= 1;
        }
        let step = self.steps[index];
        let least = self.steps[..index].last().map_or(MIN_MATCH, |lower| lower.length + 1);
        let class = length_class(MIN_MATCH + step.length - least);
        let situation = if step == predicted {
            1
        } else {
            2 * usize::from(predicted.is_match() && index == top)
        };
        let mut length = step.length;
        if length > least && self.shortened[situation][class].code(coder, actual.length != length) {
            let shortfall = 1 + self.shortfall[class].code(coder, (length - 1).wrapping_sub(actual.length));
            length = shortened(length, shortfall, least)?;
        }

        let nearest = Token { length, ..step };
        let other = &mut self.other_distance[usize::from(length < step.length)][length_class(length)];
        if nearest != predicted && !other.code(coder, actual.distance != step.distance) {
            return Ok(nearest);
        }
        let rank = self.rank[usize::from(length > 4)].code(coder, actual_rank.unwrap_or(0));
        let distance = predictor.searcher.matching(query, length).nth(rank).ok_or(IMPOSSIBLE)?;
        Ok(Token { length, distance })
    }

    /// Codes a match that the search does not find, by its distance and by how much longer it could have been.
    fn code_unlisted(
        &mut self,
        coder: &mut impl BitCoder,
        history: &[u8],
        query: Query,
        actual: Token,
    ) -> Result<Token> {
        let actual_symbol = distance_symbol(actual.distance.max(1));
        let symbol = self.distance_symbol.code(coder, actual_symbol);
        let range = DISTANCES.get(symbol).ok_or(IMPOSSIBLE)?;
        let base = usize::from(range.base);
        let distance = base + raw(coder, range.extra_bits.into(), actual.distance.wrapping_sub(base));
        let from = query.position.checked_sub(distance).ok_or(IMPOSSIBLE)?;
        let longest = match_length(history, from, query.position, MAX_MATCH.min(query.end - query.position));
        let shortfall = self.unlisted_shortfall.code(coder, longest - actual.length);
        let length = shortened(longest, shortfall, MIN_MATCH)?;
        Ok(Token { length, distance })
    }
}
