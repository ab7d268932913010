//! tuned-model.md: "Tweedie denoising", and how it learns.

use super::step::{Reading, Settings, Situation, Version, sat, scale};

const EDGE: [i32; 17] = [
    16384, 10923, 6554, 3641, 1928, 993, 504, 254, 128, 64, 32, 16, 8, 4, 2, 1, 1,
];

#[derive(Clone, Copy, Default)]
struct Cell {
    correction: i32,
    count: i64,
    residuals: i64,
    squares: i64,
}

impl Cell {
    fn learn(&mut self, r: i64, edge: i64) {
        self.count += 1;
        self.residuals += r;
        self.squares += (r * r) >> 15;
        if self.count % 32 == 0 {
            let shrinkage = (((self.residuals * self.residuals) >> 8) / (4 * (self.squares + 256))).min(128);
            self.correction = ((self.residuals * shrinkage) / (edge * (self.count + 256))).clamp(-127, 127) as i32;
            if self.count >= 960 {
                self.count >>= 1;
                self.residuals >>= 1;
                self.squares >>= 1;
            }
        }
    }
}

/// The prediction of one decision.
pub struct Denoised {
    pub z: i32,
    likely: bool,
    bin: usize,
    /// For each denoising step, what selects its cell besides `bin`.
    selectors: [Option<usize>; 3],
    q: [i32; 4],
}

impl Denoised {
    pub fn probability(&self) -> u32 {
        let q = self.q[3].max(self.q[0] >> 2).max(1) as u32;
        if self.likely { 65535 - 2 * q } else { 2 * q }
    }

    pub fn error_before_denoising(&self, bit: bool) -> i32 {
        32767 * i32::from(bit) - if self.likely { 32767 - self.q[0] } else { self.q[0] }
    }
}

pub struct Tweedie {
    /// By denoising step, selector and bin.
    cells: [Vec<[Cell; 16]>; 3],
    full_steps: u32,
    /// After the full steps, the layer learns from one step in this many.
    period: u32,
}

impl Tweedie {
    pub fn new(settings: Settings) -> Tweedie {
        let cells = [8 * 8 * 8 * 2, 256 * 4, 34 * 4 * 2].map(|selectors| vec![Default::default(); selectors]);
        Tweedie {
            cells,
            full_steps: settings.full_steps,
            period: if settings.version == Version::V1 { 2 } else { 4 },
        }
    }

    pub fn denoise(&self, z: i32, situation: &Situation, readings: &[Reading], seen: usize, vote: i32) -> Denoised {
        let likely = z >= 0;
        let size = if likely { z } else { -1 - z }.min(4095);
        let bin = (size >> 8) as usize;
        let run = |j: usize| readings[j].slot.run;
        let selectors = [
            Some(((run(1) * 8 + run(2)) * 8 + run(5)) * 2 + situation.coarse % 2),
            Some(situation.node.min(255) * 4 + seen),
            (vote != 0).then_some((situation.state * 4 + seen) * 2 + usize::from((vote > 0) == likely)),
        ];
        let mut q = [EDGE[bin] - scale(EDGE[bin] - EDGE[bin + 1], (size & 255) * 128); 4];
        for (step, selector) in selectors.iter().enumerate() {
            let correction = selector.map_or(0, |selector| self.cells[step][selector][bin].correction);
            q[step + 1] = sat(q[step] + scale(256 * correction, EDGE[bin]));
        }
        Denoised {
            z,
            likely,
            bin,
            selectors,
            q,
        }
    }

    pub fn learn(&mut self, t: u32, from_the_last: usize, denoised: &Denoised, bit: bool) {
        let is_sampled = t.is_multiple_of(self.period) && (t.wrapping_mul(0x9E37_79B1) >> 30) as usize == from_the_last;
        if t >= self.full_steps && !is_sampled {
            return;
        }
        for (step, selector) in denoised.selectors.iter().enumerate() {
            if let Some(selector) = *selector {
                let r = 32768 * i32::from(bit != denoised.likely) - denoised.q[step].max(0);
                self.cells[step][selector][denoised.bin].learn(r.into(), EDGE[denoised.bin].into());
            }
        }
    }
}
