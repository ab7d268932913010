//! Queues the binary decisions that bypass the model, such as "the next symbol is the one that the match predicts". The
//! encoder plans the model's steps some way ahead of coding them, to prefetch their statistics. So these decisions must
//! wait for the steps that come before them in the stream.

use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Encoder};

#[derive(Default)]
pub struct DecisionQueue {
    /// Each is the probability of a 1, and the bit.
    decisions: Vec<(u16, bool)>,
    coded: usize,
}

impl DecisionQueue {
    /// How many decisions have been queued since the last flush.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.decisions.len()
    }

    /// Codes the decisions that were queued before [`Self::len`] reached `end`.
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
