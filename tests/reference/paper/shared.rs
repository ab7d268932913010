//! paper.md: "Arithmetic" and "Shared parts".

pub fn f(n: u64) -> f32 {
    n as f32
}

pub fn fix(x: f32) -> i32 {
    (f64::from(x) * 4_194_304.0).round_ties_even() as i32
}

#[derive(Default)]
pub struct Tally {
    /// The symbols whose count is above zero.
    pub counts: Vec<(u8, u64)>,
    pub total: u64,
}

pub static ALL_ZEROS: Tally = Tally {
    counts: Vec::new(),
    total: 0,
};

impl Tally {
    pub fn of(&self, symbol: u8) -> u64 {
        self.counts
            .iter()
            .find(|entry| entry.0 == symbol)
            .map_or(0, |entry| entry.1)
    }

    /// Returns the cost in room.
    pub fn count(&mut self, symbol: u8) -> usize {
        self.total += 1;
        if let Some(entry) = self.counts.iter_mut().find(|entry| entry.0 == symbol) {
            entry.1 += 1;
            return 0;
        }
        let distinct = self.counts.len();
        self.counts.push((symbol, 1));
        match distinct {
            0 => 1,
            _ if distinct.is_power_of_two() => 2 * distinct,
            _ => 0,
        }
    }
}

pub struct HitRate {
    hits: f32,
    attempts: f32,
}

impl HitRate {
    pub fn new() -> HitRate {
        HitRate {
            hits: 1.0,
            attempts: 2.0,
        }
    }

    pub fn rate(&self) -> f32 {
        self.hits / self.attempts
    }

    pub fn record(&mut self, hit: bool) {
        if hit {
            self.hits += 1.0;
        }
        self.attempts += 1.0;
        if self.attempts > 500.0 {
            self.hits *= 0.99;
            self.attempts *= 0.99;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Masses {
    pub mass: [f32; 256],
    pub whole: f32,
}

impl Masses {
    pub fn admit(&mut self, w: f32) -> f32 {
        let share = self.whole * (w / (1.0 - w));
        self.whole += share;
        share
    }

    pub fn add(&mut self, byte: u8, mass: f32) {
        self.mass[usize::from(byte)] += mass;
    }
}
