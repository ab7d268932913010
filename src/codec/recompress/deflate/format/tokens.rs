//! Codes a deflate block's *tokens*: its literals and matches. Each takes one binary decision, on whether it is the one
//! that the imitated compressor predicts. Only a *miss*, a token that is not, takes more.

use super::super::alphabet::{MAX_MATCH, MIN_MATCH, Match};
use super::block::Block;
use super::counts::Counts;
use super::misses::MissCoder;
use super::model::Counter;
use super::parameters::{Parse, Preamble};
use super::planner::Planner;
use super::predictor::{Prediction, Predictor};
use super::search::Token;
use super::splitter::BlockSplitter;
use crate::codec::coder::BitCoder;
use crate::codec::{Result, corrupt_if};

/// After this many correct predictions in a row, the stream counts as *calm*, and all decisions use one counter. So a
/// perfectly predicted stream pays for training only that one.
const CALM_TOKENS: usize = 512;
/// The searches for matches may look at this many earlier positions for each inflated byte. That bounds the time that a
/// hostile archive can make the decoder take.
pub const MAX_VISITS_PER_BYTE: u64 = 256;

/// How well the prediction has done so far, for an encoder that may want to give up early.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub tokens: usize,
    pub misses: usize,
    pub visits: u64,
}

/// Is called after each miss. An error from it stops the coding.
pub type OnMiss<'a, C> = &'a mut dyn FnMut(&C, Progress) -> Result<()>;

pub struct TokenCoder<'a> {
    pub predictor: Predictor<'a>,
    planner: Option<Box<Planner>>,
    misses: MissCoder,
    max_visits: u64,
    odd_lengths: bool,
    pub progress: Progress,
    /// The value of `progress.tokens` from which on the stream is calm.
    calm_from: usize,
    /// One bit for each of the latest tokens: whether it missed.
    recent: usize,
    calm: Counter,
    missed: [[Counter; 4]; CLASSES],
    odd: Counter,
}

impl<'a> TokenCoder<'a> {
    pub fn new(preamble: &Preamble, history: &'a [u8], window_len: usize) -> Self {
        let parameters = preamble.parameters;
        Self {
            predictor: Predictor::new(parameters, history, window_len),
            planner: (parameters.parse() == Parse::Optimal).then(|| Box::new(Planner::new(&parameters))),
            misses: MissCoder::NEW,
            max_visits: MAX_VISITS_PER_BYTE * (history.len() - window_len) as u64,
            odd_lengths: preamble.odd_lengths,
            progress: Progress::default(),
            calm_from: 0,
            recent: 0,
            calm: Counter::RARE,
            missed: [[Counter::RARE; _]; _],
            odd: Counter::EVEN,
        }
    }

    /// Codes tokens from `block.start` until `splitter` ends the block, or the compressor's input ends or is flushed.
    /// Only a decoder fills `block.matches`. An encoder checks instead that it would fill them with `actual`.
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        mut actual: &[Match],
        mut splitter: BlockSplitter,
        block: &mut Block,
        on_miss: OnMiss<C>,
    ) -> Result<Counts> {
        let history = self.predictor.searcher.chains.history;
        let (mut counts, mut position) = (Counts::ZERO, block.start);
        loop {
            let is_here = |found: &&Match| !C::DECODES && found.position as usize == position;
            let found = actual.first().filter(is_here);
            let actual_token = found.map_or(Token::LITERAL, |found| Token {
                length: found.length(),
                distance: found.distance.into(),
            });
            let token = self.code_token(coder, position, actual_token, on_miss)?;
            let may_be_odd = self.odd_lengths && token.length == MAX_MATCH;
            let is_odd = may_be_odd && self.odd.code(coder, found.is_some_and(|found| found.is_odd()));
            corrupt_if(
                !C::DECODES && (token != actual_token || is_odd != found.is_some_and(|found| found.is_odd())),
                "a deflate token would decode differently",
            )?;
            self.progress.visits = self.predictor.searcher.visits;
            corrupt_if(
                self.progress.visits > self.max_visits,
                "a deflate description asks for too much searching",
            )?;

            counts.add(token, history[position], is_odd);
            if let Some(planner) = &mut self.planner {
                planner.counts.add(token, history[position], is_odd);
            }
            if token.is_match() {
                self.predictor.observe(position, token.length);
                if C::DECODES {
                    block
                        .matches
                        .push(Match::new(position, token.length, token.distance, is_odd));
                } else {
                    actual = &actual[1..];
                }
            }
            let is_last = splitter.is_last(position - block.start, token.distance);
            position += token.length.max(1);
            if is_last || position == self.predictor.span_end {
                corrupt_if(!actual.is_empty(), "a deflate block would end too soon")?;
                (block.end, block.tokens) = (position, splitter.tokens);
                return Ok(counts);
            }
        }
    }

    #[inline(always)]
    fn code_token<C: BitCoder>(
        &mut self,
        coder: &mut C,
        position: usize,
        actual: Token,
        on_miss: OnMiss<C>,
    ) -> Result<Token> {
        let (prediction, offered) = if let Some(planner) = &mut self.planner {
            let predicted = planner.predict(&mut self.predictor, position);
            (predicted.into(), planner.code(coder, actual))
        } else {
            let prediction = self.predictor.predict(position);
            let is_calm = self.progress.tokens >= self.calm_from;
            let counter = if is_calm {
                &mut self.calm
            } else {
                &mut self.missed[class(prediction)][self.recent % 4]
            };
            let is_right = !counter.code(coder, actual != prediction.token);
            (prediction, is_right.then_some(prediction.token))
        };
        self.progress.tokens += 1;
        self.recent <<= 1;
        if offered == Some(prediction.token) {
            return Ok(prediction.token);
        }

        self.recent |= 1;
        self.calm_from = self.progress.tokens + CALM_TOKENS;
        self.progress.misses += 1;
        self.predictor.drop_held();
        on_miss(coder, self.progress)?;
        coder.check()?;
        let code_miss = || {
            self.misses
                .code(coder, &mut self.predictor, position, prediction, actual)
        };
        offered.map_or_else(code_miss, Ok)
    }
}

const CLASSES: usize = 24;

/// The context for whether a prediction is right. Short matches are told apart by distance too, since compressors
/// differ most in which of those they take.
fn class(Prediction { token, passed }: Prediction) -> usize {
    match token.length {
        0 => passed.saturating_sub(MIN_MATCH - 1).min(3),
        3..=5 => 4 + 5 * (token.length - MIN_MATCH) + (token.distance.ilog2() as usize).saturating_sub(6) / 2,
        6..=7 => 19,
        8..=15 => 20,
        16..=31 => 21,
        MAX_MATCH => 23,
        _ => 22,
    }
}
