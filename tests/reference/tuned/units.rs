//! tuned-contexts.md: "Instructions and residuals".

use super::features::Feature::*;
use super::features::Features;

pub fn level(v: u32) -> u32 {
    let e = (u32::BITS - v.leading_zeros()).saturating_sub(3);
    4 * e + (v >> e)
}

#[derive(Default)]
pub struct Units {
    bytes: u32,
    count: u32,
    quick: u32,
    slow: u32,
}

impl Units {
    pub fn observe(&mut self, s: u32, features: &mut Features) {
        self.bytes = self.bytes << 8 | (s % 256);
        self.count = self.count.wrapping_add(1);
        self.instructions(features);
        self.residuals(features);
    }

    pub fn skip(&mut self, symbols: u32) {
        self.count = self.count.wrapping_add(symbols);
    }

    fn part(&self, k: u32) -> u32 {
        (1 << (8 * k)) + self.bytes % (1 << (8 * k))
    }

    fn instructions(&self, features: &mut Features) {
        let (bytes, k) = (self.bytes, self.count % 4);
        features[PartInstruction] = self.part(k);
        features[Opcode] = (self.part(k) >> (8 * k.saturating_sub(1))) * 4 + k;
        if k == 0 {
            features[Instruction2] = features[Instruction1];
            features[Instruction1] = bytes;
            features[Opcodes1] = bytes >> 22;
            features[Registers] = bytes & 0x3FF;
            features[Opcodes3] = (features[Opcodes3] << 8 | bytes >> 24) & 0xFF_FFFF;
            features[Opcodes2] = features[Opcodes3] & 0xFFFF;
            features[Targets2] = (features[Targets2] << 5 | bytes & 31) & 0x3FF;
        }
    }

    fn residuals(&mut self, features: &mut Features) {
        let k = self.count % 2;
        features[PartResidual] = self.part(k);
        if k == 0 {
            self.quick = self.quick - self.quick.div_ceil(4) + (self.bytes & 0xFFFF);
            self.slow = self.slow - self.slow.div_ceil(32) + (self.bytes & 0xFFFF);
            features[QuickLevel] = level(self.quick) / 2;
            features[SlowLevel] = level(self.slow);
            features[SideLevel] = level(self.bytes >> 16) / 4;
        }
    }
}
