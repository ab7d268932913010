//! Reports the several passes over a mixed block as progress through its bytes.

use crate::codec::{CodecError, Watch};

/// Effort is counted in the time that one modelled byte takes. This many bytes of pixels take that long,
pub const PIXEL_BYTES_PER_EFFORT: usize = 16;
/// and besides, each byte that a picture takes compressed costs this much.
pub const PICTURE_EFFORT: usize = 2;
pub const JPEG_EFFORT: usize = 4;

pub struct Gauge<'a> {
    watch: Watch<'a>,
    block_len: usize,
    total_effort: u64,
    done: u64,
}

impl<'a> Gauge<'a> {
    pub fn new(watch: Watch<'a>, block_len: usize, total_effort: u64) -> Self {
        Self {
            watch,
            block_len,
            total_effort,
            done: 0,
        }
    }

    /// Corrects the estimate, once it is known that this much effort is left.
    pub fn expect(&mut self, effort: u64) {
        self.total_effort = self.done + effort;
    }

    fn report(&mut self, done: u64) -> Result<(), CodecError> {
        let share = scaled(self.block_len as u64, done, self.total_effort);
        (self.watch)(share as usize)
    }

    pub fn advance(&mut self, effort: usize) -> Result<(), CodecError> {
        self.done += effort as u64;
        self.report(self.done)
    }

    /// Runs `work`, whose own watch counts to `len`.
    pub fn run<T>(
        &mut self,
        effort: u64,
        len: usize,
        work: impl FnOnce(Watch<'_>) -> Result<T, CodecError>,
    ) -> Result<T, CodecError> {
        let before = self.done;
        self.done += effort;
        work(&mut |done| self.report(before + scaled(effort, done as u64, len as u64)))
    }
}

/// The share of `whole` that `part` is of `total`.
pub fn scaled(whole: u64, part: u64, total: u64) -> u64 {
    (u128::from(whole) * u128::from(part.min(total)) / u128::from(total.max(1))) as u64
}
