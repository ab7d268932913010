//! tuned-contexts.md: "The match layer".

pub struct MatchTable {
    table: Vec<usize>,
    bits: u32,
}

impl MatchTable {
    pub fn new(bits: u32) -> MatchTable {
        MatchTable {
            table: vec![0; 1 << (bits - 1)],
            bits,
        }
    }
}

pub struct Match {
    pub source: usize,
    pub length: usize,
    pub misses: u8,
    /// Each match order with its `pending`.
    orders: Vec<(usize, usize)>,
}

fn hash(history: &[u32], k: usize) -> u64 {
    history[history.len() - k..].rchunks(4).fold(0u64, |h, symbols| {
        let group = symbols.iter().rev().fold(0, |group, &s| group << 16 | u64::from(s));
        (h.rotate_left(23) ^ group).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

impl Match {
    pub fn new(match_orders: &[usize]) -> Match {
        Match {
            source: 0,
            length: 0,
            misses: 0,
            orders: match_orders.iter().map(|&k| (k, 0)).collect(),
        }
    }

    /// Returns `hit`.
    pub fn advance(&mut self, history: &[u32], s: u32) -> bool {
        let hit = self.predicted(history) == Some(s);
        self.length = if hit { self.length + 1 } else { 0 };
        self.misses = self.misses << 1 | u8::from(!hit);
        self.source = if self.source == 0 || self.misses.count_ones() > 6 {
            0
        } else {
            self.source + 1
        };
        hit
    }

    pub fn look_up(&mut self, history: &[u32], n: usize, match_table: &mut MatchTable) {
        let latest = n - 1;
        for &(k, pending) in &self.orders {
            let seen = std::mem::replace(&mut match_table.table[pending], latest);
            // With one cursor, this is v1's `16 <= seen < n - 1`.
            if self.length < 16 && seen != 0 && seen != latest {
                let common = (0..16)
                    .take_while(|back| history[seen - back] == history[latest - back])
                    .count();
                if common > self.length && common > k {
                    (self.source, self.length, self.misses) = (seen + 1, common, 0);
                }
            }
        }
        for (k, pending) in &mut self.orders {
            *pending = (hash(&history[..n], *k) >> (65 - match_table.bits)) as usize;
        }
    }

    pub fn clear_pending(&mut self) {
        for (_, pending) in &mut self.orders {
            *pending = 0;
        }
    }

    pub fn predicted(&self, history: &[u32]) -> Option<u32> {
        (self.source != 0).then(|| history[self.source])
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
