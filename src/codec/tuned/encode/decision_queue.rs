//! The decisions that the model has no part in, such as flags and leaps. They wait for the steps before them.

use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Encoder};

#[derive(Default)]
pub struct DecisionQueue {
    /// Each a probability of a one, and the bit.
    decisions: Vec<(u16, bool)>,
    coded: usize,
}

impl DecisionQueue {
    /// How many have come since the last flush.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.decisions.len()
    }

    /// Codes those that came before [`Self::len`] was `end`.
    #[inline(always)]
    pub fn code_up_to(&mut self, end: usize, encoder: &mut Encoder) {
        for &(probability_of_one, bit) in &self.decisions[self.coded..end] {
            encoder.code(probability_of_one.into(), bit);
        }
        self.coded = end;
    }

    pub fn flush(&mut self, encoder: &mut Encoder) {
        self.code_up_to(self.len(), encoder);
        self.decisions.clear();
        self.coded = 0;
    }
}

impl BitCoder for DecisionQueue {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, probability_of_one: u32, bit: bool) -> bool {
        self.decisions.push((probability_of_one as u16, bit));
        bit
    }

    fn check(&self) -> Result<(), CodecError> {
        Ok(())
    }
}
