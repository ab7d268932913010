//! coder.md: the arithmetic decoder.

use crate::notation::{Result, damaged_unless};

/// Where a model gets its decisions. The checks have a second source, which forges streams.
pub trait Decisions {
    fn decode(&mut self, p: u32) -> Result<bool>;
}

impl Decisions for Coder<'_> {
    fn decode(&mut self, p: u32) -> Result<bool> {
        Coder::decode(self, p)
    }
}

pub struct Coder<'a> {
    coded_data: &'a [u8],
    bytes_read: usize,
    range: u64,
    offset: u64,
}

impl<'a> Coder<'a> {
    pub fn start(coded_data: &'a [u8]) -> Coder<'a> {
        let mut coder = Coder {
            coded_data,
            bytes_read: 0,
            range: u64::MAX,
            offset: 0,
        };
        coder.shift_in(8);
        coder
    }

    fn shift_in(&mut self, bytes: usize) {
        for _ in 0..bytes {
            self.offset = self.offset << 8 | u64::from(self.coded_data.get(self.bytes_read).copied().unwrap_or(0));
            self.bytes_read += 1;
        }
    }

    pub fn decode(&mut self, p: u32) -> Result<bool> {
        assert!((1..=65535).contains(&p), "the method gave the probability {p}");
        let ones = (self.range >> 16) * u64::from(p);
        let bit = self.offset < ones;
        if bit {
            self.range = ones;
        } else {
            self.range -= ones;
            self.offset -= ones;
        }
        if self.range < 1 << 32 {
            self.range <<= 32;
            self.shift_in(4);
        }
        damaged_unless(self.bytes_read <= self.coded_data.len() + 8, "coded data ends too soon")?;
        Ok(bit)
    }

    pub fn raw(&mut self, bits: u32) -> Result<u32> {
        (0..bits).try_fold(0, |v, _| Ok(2 * v + u32::from(self.decode(32768)?)))
    }
}
