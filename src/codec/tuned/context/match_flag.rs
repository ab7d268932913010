//! The match layer's shortcut. Where a match has nearly always gone on, one flag codes the symbol and no other
//! layer is touched, which spares them most of a repetitive block.
//!
//! The counters here judge the flags of the first edition and of pictures; `match_odds` has the second edition's.

use super::features::extend;
use crate::codec::CodecError;
use crate::codec::table::Table;
use crate::codec::tuned::stream::tree::Symbol;
use std::hint::select_unpredictable as select;

const MAX_CONTEXT_BITS: u32 = 16;
const LENGTH_CLASSES: usize = 16;
pub const MEMORY_BYTES: usize = size_of::<u32>() << MAX_CONTEXT_BITS;

// A counter is the probability of a miss in 22 bits, above the divisor of its next move.
const DIVISOR_BITS: u32 = 10;
const MAX_DIVISOR: u32 = 127;
const INITIAL_DIVISOR: u32 = 4;
const INITIAL_COUNTER: u32 = 1 << 27 | 8;
/// A context counts matches from this length on apart from shorter ones.
const LONG_LEN: u32 = 32;

/// The question whether a match goes on.
#[derive(Clone, Copy)]
pub struct Flag {
    pub predicted: Symbol,
    /// The probability that it does not, in 65536ths.
    pub miss_probability: u16,
}

/// The counters that judged the last prediction.
struct Judged {
    context: usize,
    length_class: usize,
    counter: u32,
}

pub struct MatchFlags {
    by_context: Table<u32>,
    /// Where a new context starts from.
    by_length: [u32; LENGTH_CLASSES],
    judged: Option<Judged>,
}

impl MatchFlags {
    pub fn new(bucket_bits: u32) -> Result<Self, CodecError> {
        let by_context = Table::zeroed(1 << bucket_bits.min(MAX_CONTEXT_BITS))?;
        Ok(Self {
            by_context,
            by_length: [INITIAL_COUNTER; LENGTH_CLASSES],
            judged: None,
        })
    }

    /// Rates the prediction of a match of `len` symbols. `order` is a hash of the last few.
    #[inline(always)]
    pub fn judge(&mut self, order: u32, predicted: Symbol, len: u32) -> Flag {
        let length_class = ((len | 1).ilog2() as usize).min(LENGTH_CLASSES - 1);
        let context = flag_context(order, predicted, len);
        // A new context takes its length's probability, with a small divisor so that it soon finds its own.
        let fresh = self.by_length[length_class] >> DIVISOR_BITS << DIVISOR_BITS | INITIAL_DIVISOR;
        let known = *self.by_context.wrapped(context);
        let counter = select(known == 0, fresh, known);
        self.judged = Some(Judged {
            context,
            length_class,
            counter,
        });
        Flag {
            predicted,
            miss_probability: (counter >> 16).max(1) as u16,
        }
    }

    /// Learns whether the last prediction held, if it was judged.
    #[inline(always)]
    pub fn learn(&mut self, missed: bool) {
        if let Some(Judged {
            context,
            length_class,
            counter,
        }) = self.judged.take()
        {
            *self.by_context.wrapped_mut(context) = moved(counter, missed);
            self.by_length[length_class] = moved(self.by_length[length_class], missed);
        }
    }
}

/// Selects a prediction's counter, in both editions.
#[inline(always)]
pub fn flag_context(order: u32, predicted: Symbol, len: u32) -> usize {
    extend(order, (u32::from(predicted) << 1) | u32::from(len >= LONG_LEN)) as usize
}

#[inline(always)]
fn moved(counter: u32, missed: bool) -> u32 {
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
        let mut flags = MatchFlags::new(16).unwrap();
        for round in 0..2000 {
            flags.judge(1, 7, 20);
            flags.learn(round % 4 == 0);
            flags.judge(2, 7, 20);
            flags.learn(false);
        }
        assert!((15_500..17_500).contains(&flags.judge(1, 7, 20).miss_probability));
        assert_eq!(flags.judge(2, 7, 20).miss_probability, 1);
    }
}
