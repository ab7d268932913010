//! How version 1 of the engine estimates whether a *match* (an earlier occurrence of the last symbols) will predict the
//! next symbol wrongly, or *miss*: one adaptive probability for each context, which starts from the average for matches
//! of that length. Where a miss is unlikely enough, one binary decision (a *flag*) codes the symbol.

use crate::codec::CodecError;
use crate::codec::table::Table;
use crate::codec::tuned::context::matching::{Flag, flag_context};
use crate::codec::tuned::symbols::tree::Symbol;
use std::hint::select_unpredictable as select;

const MAX_CONTEXT_BITS: u32 = 16;
const LENGTH_CLASSES: usize = 16;
pub const MEMORY_BYTES: usize = size_of::<u32>() << MAX_CONTEXT_BITS;

// A counter holds the probability of a miss in its top 22 bits. Below them is the divisor of its next update, which
// grows so that it learns ever more slowly.
const DIVISOR_BITS: u32 = 10;
const MAX_DIVISOR: u32 = 127;
const INITIAL_DIVISOR: u32 = 4;
const INITIAL_COUNTER: u32 = 1 << 27 | 8;

/// The counters behind the last estimate, which wait to learn its outcome.
struct PendingEstimate {
    context: usize,
    length_class: usize,
    counter: u32,
}

pub struct V1Confidence {
    by_context: Table<u32>,
    /// For each class of match lengths, the probability that a new context starts from.
    by_length: [u32; LENGTH_CLASSES],
    pending: Option<PendingEstimate>,
}

impl V1Confidence {
    pub fn new(bucket_bits: u32) -> Result<Self, CodecError> {
        let by_context = Table::zeroed(1 << bucket_bits.min(MAX_CONTEXT_BITS))?;
        Ok(Self {
            by_context,
            by_length: [INITIAL_COUNTER; LENGTH_CLASSES],
            pending: None,
        })
    }

    /// Estimates whether a match of `len` symbols will miss. `order` is a hash of the last few symbols.
    #[inline(always)]
    pub fn estimate(&mut self, order: u32, predicted: Symbol, len: u32) -> Flag {
        let length_class = ((len | 1).ilog2() as usize).min(LENGTH_CLASSES - 1);
        let context = flag_context(order, predicted, len);
        // A new context takes its length's probability, with a small divisor so that it soon finds its own.
        let fresh = self.by_length[length_class] >> DIVISOR_BITS << DIVISOR_BITS | INITIAL_DIVISOR;
        let known = *self.by_context.wrapped(context);
        let counter = select(known == 0, fresh, known);
        self.pending = Some(PendingEstimate {
            context,
            length_class,
            counter,
        });
        Flag {
            predicted,
            miss_probability: (counter >> 16).max(1) as u16,
        }
    }

    /// Learns the outcome of the last estimate, if there was one.
    #[inline(always)]
    pub fn learn(&mut self, missed: bool) {
        if let Some(PendingEstimate {
            context,
            length_class,
            counter,
        }) = self.pending.take()
        {
            *self.by_context.wrapped_mut(context) = updated(counter, missed);
            self.by_length[length_class] = updated(self.by_length[length_class], missed);
        }
    }
}

#[inline(always)]
fn updated(counter: u32, missed: bool) -> u32 {
    let probability = counter >> DIVISOR_BITS;
    let divisor = counter % (1 << DIVISOR_BITS);
    let room = select(missed, (u32::MAX >> DIVISOR_BITS) - probability, probability);
    let probability = if missed {
        probability + room / divisor
    } else {
        probability - room / divisor
    };
    probability << DIVISOR_BITS | (divisor + 1).min(MAX_DIVISOR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_context_learns_its_own_miss_rate() {
        let mut flags = V1Confidence::new(16).unwrap();
        for round in 0..2000 {
            flags.estimate(1, 7, 20);
            flags.learn(round % 4 == 0);
            flags.estimate(2, 7, 20);
            flags.learn(false);
        }
        assert!((15_500..17_500).contains(&flags.estimate(1, 7, 20).miss_probability));
        assert_eq!(flags.estimate(2, 7, 20).miss_probability, 1);
    }
}
