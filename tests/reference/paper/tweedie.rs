//! paper.md: "Layer 5: Tweedie denoising".

use super::shared::{Masses, fix};
use crate::coder::Coder;
use crate::notation::Result;

const BIN_THRESHOLDS: [i32; 19] = [
    3, 7, 15, 33, 74, 160, 341, 688, 1270, 2048, 2826, 3408, 3755, 3936, 4022, 4063, 4081, 4089, 4093,
];

#[derive(Clone, Copy, Default)]
struct Score {
    errors: f32,
    squares: f32,
    number: f32,
}

impl Score {
    fn delta(&self) -> f32 {
        let limit = 4.0 * (self.squares + 8.0);
        (self.errors * (self.errors * self.errors).min(limit)) / ((self.number + 32.0) * limit)
    }

    fn learn(&mut self, e: f32) {
        if self.number >= 65536.0 {
            self.errors *= 0.5;
            self.squares *= 0.5;
            self.number *= 0.5;
        }
        self.errors += e;
        self.squares += e * e;
        self.number += 1.0;
    }
}

#[derive(Clone, Copy, Default)]
pub struct Decision {
    pub p: [i32; 4],
    pub coded: i32,
}

type ScoresByStepAndBin = [[Score; 20]; 3];

pub struct Tweedie {
    /// By context, group, shape and noise.
    scores: Vec<[[[ScoresByStepAndBin; 5]; 4]; 3]>,
}

fn clamp(p: i32) -> i32 {
    p.clamp(1, (1 << 22) - 1)
}

fn thresholds_reached<T: PartialOrd>(value: T, thresholds: &[T]) -> usize {
    thresholds.iter().filter(|&threshold| value >= *threshold).count()
}

impl Tweedie {
    pub fn new() -> Tweedie {
        Tweedie {
            scores: vec![Default::default(); 27],
        }
    }

    pub fn decode(&mut self, coder: &mut Coder, masses: &Masses, order: usize, c: u64) -> Result<(u8, [Decision; 8])> {
        let mut sums = [0.0; 512];
        sums[256..].copy_from_slice(&masses.mass);
        for n in (1..256).rev() {
            sums[n] = sums[2 * n] + sums[2 * n + 1];
        }
        let greatest = masses.mass.iter().copied().fold(0.0, f32::max);
        let shape = thresholds_reached(greatest, &[0.05, 0.15, 0.4].map(|t| t * sums[1]));
        let noise = thresholds_reached(c, &[256, 1024, 4096, 16384]);

        let mut decisions = [Decision::default(); 8];
        let mut node = 1;
        for (level, Decision { p, coded }) in decisions.iter_mut().enumerate() {
            let context = if level < 3 {
                node - 1
            } else {
                7 + 4 * (level - 3) + (((node - (1 << level)) as u32).wrapping_mul(2_654_435_761) >> 30) as usize
            };
            let scores = &mut self.scores[context][order / 2][shape][noise];
            let mut bins = [0; 3];
            p[0] = clamp(fix(sums[2 * node + 1] / sums[node]));
            for step in 0..3 {
                bins[step] = thresholds_reached(p[step] >> 10, &BIN_THRESHOLDS);
                p[step + 1] = clamp(p[step] + fix(scores[step][bins[step]].delta()));
            }
            *coded = (p[3] >> 6).max(1);
            let bit = coder.decode(*coded as u32)?;
            for step in 0..3 {
                scores[step][bins[step]].learn(((i32::from(bit) << 22) - p[step]) as f32 / 4_194_304.0);
            }
            node = 2 * node + usize::from(bit);
        }
        Ok(((node - 256) as u8, decisions))
    }
}
