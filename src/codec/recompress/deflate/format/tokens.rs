//! A block's tokens: for each, one decision on whether it is the predicted one.

use super::super::alphabet::{
    DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, MAX_MATCH, MIN_MATCH, ODD_MAX_MATCH, Placed,
    distance_symbol, length_index,
};
use super::Block;
use super::blocks::Preamble;
use super::ending::Ending;
use super::misses::MissCoder;
use super::model::Counter;
use super::parameters::Parse;
use super::planner::Planner;
use super::predictor::{Prediction, Predictor};
use super::search::Token;
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;

/// This many hits in a row put all decisions on one counter, so that a perfect prediction pays to train only one.
const CALM_TOKENS: usize = 512;
/// A piece's searches may look at this many candidates for each of its plain bytes.
pub const WORK_PER_BYTE: u64 = 256;

/// How often each symbol occurs.
pub struct Counts {
    pub litlen: [u32; LITLEN_SYMBOLS],
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl Counts {
    pub const ZERO: Self = Self {
        litlen: [0; _],
        distance: [0; _],
    };

    /// Counts `token`, which starts with `byte`.
    #[inline(always)]
    fn add(&mut self, token: Token, byte: u8, is_odd: bool) {
        if token.is_match() {
            self.litlen[FIRST_LENGTH_SYMBOL + length_index(token.length) - usize::from(is_odd)] += 1;
            self.distance[distance_symbol(token.distance)] += 1;
        } else {
            self.litlen[usize::from(byte)] += 1;
        }
    }
}

/// How the prediction has fared, for an encoder that wants to give up early.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub tokens: usize,
    pub misses: usize,
    pub work: u64,
}

/// Hears of each miss, and may stop the coding.
pub type Watch<'a, C> = &'a mut dyn FnMut(&C, Progress) -> Result<(), CodecError>;

pub struct TokenCoder<'a> {
    pub predictor: Predictor<'a>,
    planner: Option<Box<Planner>>,
    miss_coder: MissCoder,
    max_work: u64,
    odd_lengths: bool,
    pub progress: Progress,
    /// The value of `progress.tokens` from which on all is calm.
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
            planner: (parameters.parse() == Parse::Cheapest).then(|| Box::new(Planner::new(&parameters))),
            miss_coder: MissCoder::new(),
            max_work: WORK_PER_BYTE * (history.len() - window_len) as u64,
            odd_lengths: preamble.odd_lengths,
            progress: Progress::default(),
            calm_from: 0,
            recent: 0,
            calm: Counter::RARE,
            missed: [[Counter::RARE; _]; _],
            odd: Counter::EVEN,
        }
    }

    /// Codes tokens from `block.start` until `ending` or the span ends them. Only a decoder fills `block.matches`.
    pub fn code<C: BitCoder>(
        &mut self,
        coder: &mut C,
        mut actual: &[Placed],
        mut ending: Ending,
        block: &mut Block,
        watch: Watch<C>,
    ) -> Result<Counts, CodecError> {
        let history = self.predictor.searcher.chains.history;
        let (mut counts, mut place) = (Counts::ZERO, block.start);
        loop {
            let placed = actual
                .first()
                .filter(|placed| !C::DECODES && placed.position as usize == place);
            let actual_token = placed.map_or(Token::LITERAL, |placed| Token {
                length: placed.length(),
                distance: placed.distance.into(),
            });
            let token = self.code_token(coder, place, actual_token, watch)?;
            let may_be_odd = self.odd_lengths && token.length == MAX_MATCH;
            let is_odd = may_be_odd && self.odd.code(coder, placed.is_some_and(|placed| placed.is_odd()));
            self.progress.work = self.predictor.searcher.work;
            if self.progress.work > self.max_work {
                return Err(CodecError::Corrupt("a deflate description asks for too much searching"));
            }

            counts.add(token, history[place], is_odd);
            if let Some(planner) = &mut self.planner {
                planner.counts.add(token, history[place], is_odd);
            }
            if token.is_match() {
                self.predictor.observe(place, token.length);
                if C::DECODES {
                    let spelled_length = if is_odd { ODD_MAX_MATCH } else { token.length } as u16;
                    block.matches.push(Placed {
                        position: place as u32,
                        spelled_length,
                        distance: token.distance as u16,
                    });
                } else {
                    actual = &actual[1..];
                }
            }
            let is_last = ending.is_last(place - block.start, token.distance);
            place += token.length.max(1);
            if is_last || place == self.predictor.span_end {
                (block.end, block.tokens) = (place, ending.tokens);
                return Ok(counts);
            }
        }
    }

    #[inline(always)]
    fn code_token<C: BitCoder>(
        &mut self,
        coder: &mut C,
        place: usize,
        actual: Token,
        watch: Watch<C>,
    ) -> Result<Token, CodecError> {
        let (prediction, offered) = if let Some(planner) = &mut self.planner {
            (
                planner.predict(&mut self.predictor, place).into(),
                planner.code(coder, actual),
            )
        } else {
            let prediction = self.predictor.predict(place);
            let is_calm = self.progress.tokens >= self.calm_from;
            let counter = if is_calm {
                &mut self.calm
            } else {
                &mut self.missed[class(prediction)][self.recent % 4]
            };
            (
                prediction,
                (!counter.code(coder, actual != prediction.token)).then_some(prediction.token),
            )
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
        watch(coder, self.progress)?;
        coder.check()?;
        offered.map_or_else(
            || {
                self.miss_coder
                    .code(coder, &mut self.predictor, place, prediction, actual)
            },
            Ok,
        )
    }
}

const CLASSES: usize = 24;

/// Short matches are told apart by distance too, since compressors differ most on which of them pay.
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
