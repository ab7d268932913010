//! Imitates optimal parsers, such as zopfli and 7-Zip, which search for the sequence of deflate *tokens* (literals and
//! matches) that takes the fewest bits.
//!
//! A *plan* works backwards through some hundred positions, to find the price in bits of the rest from each. So it
//! stays valid whichever tokens the stream really has. The prices are only estimates, so the planner ranks several
//! choices, and the gaps between their prices tell how likely the first is.

use super::super::alphabet::{MAX_MATCH, MIN_MATCH, distance_symbol};
use super::chains::PLANNED_POSITIONS;
use super::compare::match_length;
use super::counts::Counts;
use super::model::Counter;
use super::parameters::{Field, Parameters};
use super::predictor::Predictor;
use super::prices::Prices;
use super::search::Token;
use crate::codec::coder::BitCoder;

/// A plan is used for this many of its positions. Its later ones are too near its end to be priced well.
const SERVED_POSITIONS: usize = 512;
const CHOICES: usize = 6;
/// The least gap between two prices in each class of gaps but the first. One more class is for the last choice, which
/// has no next.
const GAP_CLASSES: [u32; 10] = [1, 3, 6, 10, 16, 24, 32, 48, 64, 96];

/// A token, and the price of that token and of all after it.
#[derive(Clone, Copy)]
struct Choice {
    price: u32,
    token: Token,
}

pub struct Planner {
    depth: usize,
    nice: usize,
    pub counts: Counts,
    prices: Prices,
    /// The first position that the plan covers.
    start: usize,
    /// The position at which a new plan is made.
    expiry: usize,
    /// For each covered position in turn, its *steps*: the matches that are longer than all nearer ones.
    steps: Vec<Token>,
    /// Where each position's steps start in `steps`, and where the last end.
    bounds: Vec<usize>,
    /// The longest step of the last covered position.
    longest: Token,
    /// For each covered position, the least price from there to the plan's end. Zeros follow.
    rest: [u32; PLANNED_POSITIONS + MAX_MATCH],
    /// The cheapest choices at the latest position, in order.
    choices: Vec<Choice>,
    /// The probabilities that a choice is not the actual token.
    refused: [[[Counter; 4]; GAP_CLASSES.len() + 2]; 3],
}

impl Planner {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            depth: parameters[Field::Depth],
            nice: parameters[Field::Nice],
            counts: Counts::ZERO,
            prices: Prices::learn(&mut { Counts::ZERO }),
            start: 0,
            expiry: 0,
            steps: Vec::new(),
            bounds: vec![0],
            longest: Token::LITERAL,
            rest: [0; _],
            choices: Vec::new(),
            refused: [
                [[Counter::RARE; _]; _],
                [[Counter::EVEN; _]; _],
                [[Counter::EVEN; _]; _],
            ],
        }
    }

    /// Ranks the choices at `position`, and returns the first.
    pub fn predict(&mut self, predictor: &mut Predictor, position: usize) -> Token {
        let history = predictor.searcher.chains.history;
        if position >= self.expiry {
            self.prices = Prices::learn(&mut self.counts);
            let end = predictor.span_end.min(position + PLANNED_POSITIONS);
            self.cover(predictor, position, end);
            self.expiry = end.min(position + SERVED_POSITIONS);
            self.rest.fill(0);
            for at in (position..end).rev() {
                let mut least = u32::MAX;
                self.each_choice(history, at, |choice| least = least.min(choice.price));
                self.rest[at - position] = least;
            }
        }
        let mut choices = std::mem::take(&mut self.choices);
        choices.clear();
        self.each_choice(history, position, |choice| {
            if choices.get(CHOICES - 1).is_none_or(|worst| choice.price < worst.price) {
                choices.truncate(CHOICES - 1);
                choices.insert(choices.partition_point(|other| other.price <= choice.price), choice);
            }
        });
        self.choices = choices;
        self.choices[0].token
    }

    /// Codes which of the ranked choices `actual` is, if any.
    pub fn code(&mut self, coder: &mut impl BitCoder, actual: Token) -> Option<Token> {
        let gap_class = |gap: u32| GAP_CLASSES.partition_point(|&least| least <= gap);
        self.choices.iter().enumerate().find_map(|(rank, choice)| {
            let next = self.choices.get(rank + 1);
            let ahead = next.map_or(GAP_CLASSES.len() + 1, |next| gap_class(next.price - choice.price));
            let detail = if rank == 0 {
                2 * usize::from(choice.token.is_match()) + usize::from(next.is_some_and(|next| next.token.is_match()))
            } else {
                gap_class(choice.price - self.choices[0].price) / 3
            };
            (!self.refused[rank.min(2)][ahead][detail].code(coder, actual != choice.token)).then_some(choice.token)
        })
    }

    /// Finds the steps of `start..end`, and reuses those that the previous plan has found.
    fn cover(&mut self, predictor: &mut Predictor, start: usize, end: usize) {
        let covered = self.bounds.len() - 1;
        if start > self.start + covered {
            self.longest = Token::LITERAL;
        }
        self.bounds.drain(..covered.min(start - self.start));
        let dropped = self.steps.drain(..self.bounds[0]).len();
        self.bounds.iter_mut().for_each(|bound| *bound -= dropped);
        self.start = start;

        for position in start + self.bounds.len() - 1..end {
            if self.longest.length >= self.nice.max(MIN_MATCH + 1) {
                let history = predictor.searcher.chains.history;
                let limit = MAX_MATCH.min(predictor.span_end - position);
                self.longest.length = match_length(history, position - self.longest.distance, position, limit);
                self.steps.push(self.longest);
            } else {
                let mut query = predictor.miss_query(position);
                (query.depth, query.nice) = (self.depth, self.nice);
                self.longest = predictor.searcher.search(query, |step| self.steps.push(step));
            }
            self.bounds.push(self.steps.len());
        }
    }

    /// Visits the choices at `position`: the literal, and then the matches from the shortest up.
    #[inline(always)]
    fn each_choice(&self, history: &[u8], position: usize, mut visit: impl FnMut(Choice)) {
        let index = position - self.start;
        let rest = &self.rest[index..=index + MAX_MATCH];
        let (price, token) = (self.prices.literal[usize::from(history[position])], Token::LITERAL);
        visit(Choice {
            price: price + rest[1],
            token,
        });
        let mut least = MIN_MATCH;
        for step in &self.steps[self.bounds[index]..self.bounds[index + 1]] {
            let distance_price = self.prices.distance[distance_symbol(step.distance)];
            let lengths = if step.length >= self.nice { step.length } else { least }..step.length + 1;
            let prices = self.prices.length[lengths.clone()].iter().zip(&rest[lengths.clone()]);
            for ((price, rest), length) in prices.zip(lengths) {
                visit(Choice {
                    price: price + distance_price + rest,
                    token: Token { length, ..*step },
                });
            }
            least = step.length + 1;
        }
    }
}
