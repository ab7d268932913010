//! Writes the coded data for decisions that a test chooses while the reference decoder asks for them.

use std::collections::VecDeque;

use crate::coder::Decisions;
use crate::notation::Result;

pub struct Forger<F> {
    dictated: VecDeque<bool>,
    /// Makes the decisions after the dictated ones, given the probability of a 1.
    choose: F,
    /// The low end of the range, big-endian, which is itself valid coded data.
    pub low: Vec<u8>,
    range: u64,
}

impl<F: FnMut(u32) -> bool> Forger<F> {
    /// The first decisions are the bits of `dictated`: with the plain vocabulary and no flag, they decode to it.
    pub fn new(dictated: &[u8], choose: F) -> Forger<F> {
        let bits = |&byte: &u8| (0..8).rev().map(move |bit| byte >> bit & 1 == 1);
        Forger {
            dictated: dictated.iter().flat_map(bits).collect(),
            choose,
            low: vec![0; 8],
            range: u64::MAX,
        }
    }
}

impl<F: FnMut(u32) -> bool> Decisions for Forger<F> {
    fn decode(&mut self, p: u32) -> Result<bool> {
        let bit = self.dictated.pop_front().unwrap_or_else(|| (self.choose)(p));
        let ones = (self.range >> 16) * u64::from(p);
        self.range = if bit { ones } else { self.range - ones };
        let mut carry = if bit { 0 } else { u128::from(ones) };
        for byte in self.low.iter_mut().rev() {
            if carry == 0 {
                break;
            }
            carry += u128::from(*byte);
            *byte = carry as u8;
            carry >>= 8;
        }
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.low.extend([0; 4]);
        }
        Ok(bit)
    }
}
