//! How version 2 of the engine estimates whether a *match* (an earlier occurrence of the last symbols) will predict
//! wrongly, or *miss*, on one symbol or within a *match run* of many. A probability for each context is refined by a
//! second one for the match's length and recent misses (as in SSE). That is accurate enough for one binary decision to
//! code many a symbol that would otherwise need the whole model.

use super::outcomes::Outcome;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;
use crate::codec::tuned::context::matching::Matcher;
use crate::codec::tuned::context::matching::flag_context;
use crate::codec::tuned::symbols::tree::Symbol;
use bytemuck::{Pod, Zeroable};
use std::hint::select_unpredictable as select;

const MAX_CONTEXT_BITS: u32 = 16;
const LENGTH_CLASSES: usize = 16;
/// A context is classed by the logarithm of its probability of a miss, from 0 to 15. A new context has this class.
const UNSEEN: usize = 16;
const SITUATIONS: usize = (UNSEEN + 1) * LENGTH_CLASSES * 2;
const RUN_SITUATIONS: usize = 2 * LENGTH_CLASSES * LENGTH_CLASSES;
pub const MEMORY_BYTES: usize = ((1 << MAX_CONTEXT_BITS) + SITUATIONS + RUN_SITUATIONS) * size_of::<Counter>();

/// The probability of a miss in the top 24 bits, and below them the divisor of its next update.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Counter(u32);

const CONTEXT_MAX_DIVISOR: u32 = 40;
const MAX_DIVISOR: u32 = 255;

static RECIPROCALS: [u32; 256] = {
    let mut reciprocals = [0; 256];
    let mut divisor = 1;
    while divisor < 256 {
        reciprocals[divisor] = (1 << 16) / divisor as u32;
        divisor += 1;
    }
    reciprocals
};

impl Counter {
    const fn new(miss_probability: u32, divisor: u32) -> Self {
        Self(miss_probability << 16 | divisor)
    }

    /// The probability in 65536ths.
    #[inline(always)]
    fn miss_probability(self) -> u32 {
        (self.0 >> 16).max(1)
    }

    #[inline(always)]
    fn learn(&mut self, missed: bool, max_divisor: u32) {
        let (chance, divisor) = (i64::from(self.0 >> 8), self.0 & 0xff);
        let target = select(missed, (1 << 24) - 1, 0);
        let chance = chance + (((target - chance) * i64::from(RECIPROCALS[divisor as usize])) >> 16);
        self.0 = (chance as u32) << 8 | (divisor + 1).min(max_divisor);
    }
}

/// The probability that a prediction misses, and the counters that it came from.
#[derive(Clone, Copy)]
pub struct MissEstimate {
    context: usize,
    situation: usize,
    pub miss_probability: u16,
}

pub struct V2Confidence {
    by_context: Table<Counter>,
    /// Indexed by the context's class, the match's length and recent misses, and the outcome at the match's source.
    by_situation: [Counter; SITUATIONS],
    by_match_run: [Counter; RUN_SITUATIONS],
}

impl V2Confidence {
    pub fn new(bucket_bits: u32) -> Result<Self, CodecError> {
        let initial_counter = |situation: usize| match situation / (LENGTH_CLASSES * 2) {
            UNSEEN => Counter::new(4096, 4),
            class => Counter::new(3 << class >> 1, 16),
        };
        Ok(Self {
            by_context: Table::zeroed(1 << bucket_bits.min(MAX_CONTEXT_BITS))?,
            by_situation: std::array::from_fn(initial_counter),
            by_match_run: [Counter::new(2048, 8); RUN_SITUATIONS],
        })
    }

    /// Prefetches what [`Self::estimate`] will read.
    #[inline(always)]
    pub fn prefetch(&self, order: u32, predicted: Symbol, len: u32) {
        prefetch(self.by_context.wrapped(flag_context(order, predicted, len)));
    }

    /// `order` is a hash of the last few symbols. `outcome` says how well the symbol that the match points at was
    /// itself predicted.
    #[inline(always)]
    pub fn estimate(&self, order: u32, predicted: Symbol, matcher: &Matcher, outcome: Outcome) -> MissEstimate {
        let len = matcher.len();
        let context = flag_context(order, predicted, len);
        let counter = *self.by_context.wrapped(context);
        let class = select(counter.0 == 0, UNSEEN, counter.miss_probability().ilog2() as usize);
        let short_class = len / 4 + 4 * u32::from(matcher.has_missed());
        let length_class = select(len < 16, short_class, ((len | 1).ilog2() + 4).min(15)) as usize;
        let situation = (class * LENGTH_CLASSES + length_class) * 2 + usize::from(outcome >= Outcome::PREDICTED);
        MissEstimate {
            context,
            situation,
            miss_probability: self.by_situation[situation].miss_probability() as u16,
        }
    }

    #[inline(always)]
    pub fn learn(&mut self, estimate: MissEstimate, missed: bool) {
        let counter = self.by_context.wrapped_mut(estimate.context);
        // A new context starts from its situation, with a small divisor so that it soon finds its own chance.
        let fresh = Counter::new(estimate.miss_probability.into(), 4);
        *counter = select(counter.0 == 0, fresh, *counter);
        counter.learn(missed, CONTEXT_MAX_DIVISOR);
        self.by_situation[estimate.situation].learn(missed, MAX_DIVISOR);
    }

    /// Calls `code` with the probability that a match run falls short. Learns from its answer, and returns that.
    #[inline(always)]
    pub fn code_match_run(
        &mut self,
        len: usize,
        match_len: u32,
        is_sure: bool,
        code: impl FnOnce(u32) -> bool,
    ) -> bool {
        let match_class = (match_len.ilog2() as usize).min(LENGTH_CLASSES - 1);
        let situation = (len.ilog2() as usize * LENGTH_CLASSES + match_class) * 2 + usize::from(is_sure);
        let falls_short = code(self.by_match_run[situation].miss_probability());
        self.by_match_run[situation].learn(falls_short, MAX_DIVISOR);
        falls_short
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_finds_the_rate_of_misses_and_stays_in_range() {
        let after = |period: usize| {
            let mut counter = Counter::new(2048, 8);
            (1..=6000).for_each(|round| counter.learn(round % period == 0, MAX_DIVISOR));
            counter.miss_probability()
        };
        assert!((16_000..17_000).contains(&after(4)));
        assert_eq!([after(usize::MAX), after(1)], [1, 65535]);
    }
}
