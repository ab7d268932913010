//! tuned-v2.md: the counters of flags and match runs.

use crate::tuned::features::extend;
use crate::tuned::matches::Match;

const RANK_IF_UNUSED: usize = 16;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Outcome {
    NoSymbol,
    Missed,
    Predicted,
    Sure,
}

#[derive(Clone, Copy)]
pub struct Counter {
    q: i64,
    d: i64,
    limit: i64,
}

impl Counter {
    fn new(p: u32, d: i64, limit: i64) -> Counter {
        Counter {
            q: 256 * i64::from(p),
            d,
            limit,
        }
    }

    pub fn probability(self) -> u32 {
        (self.q >> 8).max(1) as u32
    }

    pub fn learn(&mut self, missed: bool) {
        let target = if missed { (1 << 24) - 1 } else { 0 };
        self.q += ((target - self.q) * (65536 / self.d)) >> 16;
        self.d = (self.d + 1).min(self.limit);
    }
}

#[derive(Clone, Copy)]
pub struct Estimate {
    i: usize,
    j: (usize, usize, usize),
    pub p: u32,
}

pub struct Counters {
    by_context: Vec<Option<Counter>>,
    by_situation: [[[Counter; 2]; 16]; 17],
    by_match_run: [[[Counter; 2]; 16]; 11],
}

fn log2(value: usize) -> usize {
    value.ilog2() as usize
}

impl Counters {
    pub fn new(bits: u32) -> Counters {
        let with_rank = |rank| match rank {
            RANK_IF_UNUSED => Counter::new(4096, 4, 255),
            _ => Counter::new((3 << rank) / 2, 16, 255),
        };
        Counters {
            by_context: vec![None; 1 << bits.min(16)],
            by_situation: std::array::from_fn(|rank| [[with_rank(rank); 2]; 16]),
            by_match_run: [[[Counter::new(2048, 8, 255); 2]; 16]; 11],
        }
    }

    pub fn estimate(&self, order2: u32, predicted: u32, current: &Match, at_source: Outcome) -> Estimate {
        let length = current.length;
        let i = extend(order2, 2 * predicted + u32::from(length >= 32)) as usize % self.by_context.len();
        let rank = self.by_context[i].map_or(RANK_IF_UNUSED, |counter| log2(counter.probability() as usize));
        let class = if length < 16 {
            length / 4 + 4 * usize::from(current.misses != 0)
        } else {
            (log2(length) + 4).min(15)
        };
        let j = (rank, class, usize::from(at_source >= Outcome::Predicted));
        Estimate {
            i,
            j,
            p: self.by_situation[j.0][j.1][j.2].probability(),
        }
    }

    pub fn learn(&mut self, Estimate { i, j, p }: Estimate, missed: bool) {
        self.by_context[i].get_or_insert(Counter::new(p, 4, 40)).learn(missed);
        self.by_situation[j.0][j.1][j.2].learn(missed);
    }

    pub fn of_a_match_run(&mut self, size: usize, length: usize, sure: bool) -> &mut Counter {
        &mut self.by_match_run[log2(size)][log2(length).min(15)][usize::from(sure)]
    }
}
