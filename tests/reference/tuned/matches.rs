//! tuned-contexts.md: "The match layer" and "The flag".

use super::features::{History, extend};

pub struct MatchLayer {
    source: usize,
    pub length: usize,
    misses: u8,
    places: Vec<usize>,
    /// Each match order with its `pending`.
    orders: Vec<(usize, usize)>,
    bits: u32,
}

fn hash(history: &[u32], k: usize) -> u64 {
    history[history.len() - k..].rchunks(4).fold(0u64, |h, symbols| {
        let group = symbols.iter().rev().fold(0, |group, &s| group << 16 | u64::from(s));
        (h.rotate_left(23) ^ group).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

impl MatchLayer {
    pub fn new(bits: u32, match_orders: &[usize]) -> MatchLayer {
        let orders = match_orders.iter().map(|&k| (k, 0)).collect();
        MatchLayer {
            source: 0,
            length: 0,
            misses: 0,
            places: vec![0; 1 << (bits - 1)],
            orders,
            bits,
        }
    }

    pub fn observe(&mut self, History(history): &History) {
        let latest = history.len() - 1;
        let hit = self.source != 0 && history[self.source] == history[latest];
        self.length = if hit { self.length + 1 } else { 0 };
        self.misses = self.misses << 1 | u8::from(!hit);
        self.source = if self.source == 0 || self.misses.count_ones() > 6 {
            0
        } else {
            self.source + 1
        };

        for (k, pending) in &mut self.orders {
            let seen = std::mem::replace(&mut self.places[*pending], latest);
            if self.length < 16 && (16..latest).contains(&seen) {
                let common = (0..16)
                    .take_while(|back| history[seen - back] == history[latest - back])
                    .count();
                if common > self.length && common > *k {
                    (self.source, self.length, self.misses) = (seen + 1, common, 0);
                }
            }
            *pending = (hash(history, *k) >> (65 - self.bits)) as usize;
        }
    }

    pub fn predicted(&self, history: &History) -> Option<u32> {
        (self.source != 0).then(|| history.0[self.source])
    }

    pub fn state(&self) -> usize {
        let class = [1, 3, 5, 8, 12, 16, 32]
            .iter()
            .filter(|&&least| self.length >= least)
            .count();
        if self.source == 0 {
            0
        } else {
            1 + class + 8 * self.misses.count_ones().min(3) as usize
        }
    }
}

struct Judgement {
    predicted: u32,
    i: usize,
    j: usize,
    c: u32,
}

pub struct Flag {
    by_context: Vec<u32>,
    by_length: [u32; 16],
    judgement: Option<Judgement>,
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
            judgement: None,
        }
    }

    pub fn learn(&mut self, s: u32) {
        if let Some(Judgement { predicted, i, j, c }) = self.judgement.take() {
            self.by_context[i] = after_learning(c, s != predicted);
            self.by_length[j] = after_learning(self.by_length[j], s != predicted);
        }
    }

    pub fn judge(&mut self, order2: u32, predicted: u32, length: usize) {
        let i = extend(order2, 2 * predicted + u32::from(length >= 32)) as usize % self.by_context.len();
        let j = length.ilog2().min(15) as usize;
        let c = if self.by_context[i] != 0 {
            self.by_context[i]
        } else {
            (self.by_length[j] >> 10) * 1024 + 4
        };
        self.judgement = Some(Judgement { predicted, i, j, c });
    }

    /// The probability of a miss and the predicted symbol, if a flag is offered.
    pub fn offer(&self, doubt: u32) -> Option<(u32, u32)> {
        let judgement = self.judgement.as_ref()?;
        let p = (judgement.c >> 16).max(1);
        (p < doubt).then_some((p, judgement.predicted))
    }
}
