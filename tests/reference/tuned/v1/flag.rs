//! tuned-contexts.md: "The flag".

use crate::tuned::features::extend;

struct Estimate {
    predicted: u32,
    i: usize,
    j: usize,
    c: u32,
}

pub struct Flag {
    by_context: Vec<u32>,
    by_length: [u32; 16],
    estimate: Option<Estimate>,
}

fn after_learning(counter: u32, missed: bool) -> u32 {
    let (q, d) = (counter / 1024, counter % 1024);
    let q = if missed { q + ((1 << 22) - 1 - q) / d } else { q - q / d };
    q * 1024 + (d + 1).min(127)
}

impl Flag {
    pub fn new(bits: u32) -> Flag {
        Flag {
            by_context: vec![0; 1 << bits.min(16)],
            by_length: [(1 << 27) + 8; 16],
            estimate: None,
        }
    }

    pub fn learn(&mut self, s: u32) {
        if let Some(Estimate { predicted, i, j, c }) = self.estimate.take() {
            self.by_context[i] = after_learning(c, s != predicted);
            self.by_length[j] = after_learning(self.by_length[j], s != predicted);
        }
    }

    pub fn estimate(&mut self, order2: u32, predicted: u32, length: usize) {
        let i = extend(order2, 2 * predicted + u32::from(length >= 32)) as usize % self.by_context.len();
        let j = length.ilog2().min(15) as usize;
        let c = if self.by_context[i] != 0 {
            self.by_context[i]
        } else {
            (self.by_length[j] >> 10) * 1024 + 4
        };
        self.estimate = Some(Estimate { predicted, i, j, c });
    }

    /// The probability of a miss and the predicted symbol, if a flag is offered.
    pub fn offer(&self, miss_limit: u32) -> Option<(u32, u32)> {
        let estimate = self.estimate.as_ref()?;
        let p = (estimate.c >> 16).max(1);
        (p < miss_limit).then_some((p, estimate.predicted))
    }
}
