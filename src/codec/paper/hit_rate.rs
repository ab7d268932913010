//! A decaying average of how often a layer has been right. The match and word layers scale their confidence by it.

const MAX_ATTEMPTS: f32 = 500.0;
const DECAY: f32 = 0.99;

pub struct HitRate {
    hits: f32,
    attempts: f32,
}

impl HitRate {
    pub fn new() -> Self {
        Self {
            hits: 1.0,
            attempts: 2.0,
        }
    }

    #[inline(always)]
    pub fn get(&self) -> f32 {
        self.hits / self.attempts
    }

    #[inline(always)]
    pub fn record(&mut self, hit: bool) {
        self.hits += f32::from(u8::from(hit));
        self.attempts += 1.0;
        // Once `MAX_ATTEMPTS` is reached, every fifth call decays. Multiplying by one in the others costs less than a
        // branch.
        let decay = std::hint::select_unpredictable(self.attempts > MAX_ATTEMPTS, DECAY, 1.0);
        self.hits *= decay;
        self.attempts *= decay;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn starts_at_one_half_and_decays_past_500_attempts() {
        let mut rate = HitRate::new();
        assert_eq!(rate.get(), 0.5);
        (0..498).for_each(|_| rate.record(true));
        assert_eq!((rate.hits, rate.attempts), (499.0, 500.0));
        rate.record(false);
        assert_eq!((rate.hits, rate.attempts), (499.0 * 0.99, 501.0 * 0.99));
    }
}
