//! What the model predicts from in data whose units are several bytes long: ARM64 instructions, and the residuals
//! (errors of prediction) that the audio filter leaves. The filters have put each unit's high byte first. These
//! features belong to the high-order layer.

use super::features::Features;
use crate::codec::tuned::feature::Feature::*;
use crate::codec::tuned::feature::FeatureSet;
use crate::codec::tuned::symbols::tree::Symbol;

#[derive(Clone, Default)]
pub struct Units {
    /// The last four bytes, the latest lowest.
    bytes: u32,
    count: u32,
    /// Running means of the residuals, times 4 and times 32.
    quick_mean: u32,
    slow_mean: u32,
}

impl Units {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, features: &mut Features, needs: FeatureSet, symbol: Symbol) {
        // These two features switch on all the others of their kind. A test in `recipe_id.rs` checks that no recipe
        // (the model's settings for a kind of data) reads those without them.
        let reads_instructions = needs.any([PartInstruction]);
        let reads_residuals = needs.any([PartResidual]);
        if reads_instructions || reads_residuals {
            self.bytes = self.bytes << 8 | u32::from(symbol as u8);
            self.count = self.count.wrapping_add(1);
        }
        if reads_instructions {
            self.observe_instruction(features);
        }
        if reads_residuals {
            self.observe_residual(features);
        }
    }

    /// Advances the position within the unit over `count` symbols that are not observed, because they lie inside a long
    /// repeat (a match run).
    pub fn skip(&mut self, count: usize) {
        self.count = self.count.wrapping_add(count as u32);
    }

    /// The last `len` bytes, under a 1 bit that tells how many they are.
    #[inline(always)]
    fn part(&self, len: u32) -> u32 {
        let end_mark = 1 << (8 * len);
        end_mark | self.bytes & (end_mark - 1)
    }

    #[inline(always)]
    fn observe_instruction(&self, features: &mut Features) {
        let len = self.count % 4;
        features[PartInstruction] = self.part(len);
        // The instruction's first byte and the position within it, without the operands between.
        features[Opcode] = features[PartInstruction] >> (8 * len.saturating_sub(1)) << 2 | len;
        if len == 0 {
            features[Instruction2] = features[Instruction1];
            features[Instruction1] = self.bytes;
            features[Opcodes3] = (features[Opcodes3] << 8 | self.bytes >> 24) & 0xff_ffff;
            features[Opcodes2] = features[Opcodes3] & 0xffff;
            features[Opcodes1] = self.bytes >> 22;
            features[Targets2] = (features[Targets2] << 5 | self.bytes & 31) & 0x3ff;
            features[Registers] = self.bytes & 0x3ff;
        }
    }

    #[inline(always)]
    fn observe_residual(&mut self, features: &mut Features) {
        let len = self.count % 2;
        features[PartResidual] = self.part(len);
        if len == 0 {
            let residual = self.bytes & 0xffff;
            self.quick_mean = self.quick_mean - self.quick_mean.div_ceil(4) + residual;
            self.slow_mean = self.slow_mean - self.slow_mean.div_ceil(32) + residual;
            features[QuickLevel] = level(self.quick_mean) / 2;
            features[SlowLevel] = level(self.slow_mean);
            features[SideLevel] = level(self.bytes >> 16) / 4;
        }
    }
}

/// A logarithm with four steps to a doubling.
#[inline(always)]
pub fn level(value: u32) -> u32 {
    let excess = (u32::BITS - value.leading_zeros()).saturating_sub(3);
    4 * excess + (value >> excess)
}
