//! Takes a pixel apart into the samples of its colour channels, in the order in which they are coded, and puts it
//! together again.
//!
//! A pixel is one number with the samples in PNG's order, the first highest: with 8 bits a sample, `0xRRGGBB` or
//! `0xRRGGBBAA`. They are coded as green, red, blue and alpha, and `channel` counts in that order.

use super::shape::{PictureShape, Pixel};

pub const MAX_CHANNELS: usize = 4;

#[derive(Clone, Copy)]
pub struct Channels {
    /// How many channels are coded.
    pub count: usize,
    pub bit_depth: u32,
    /// The position of each channel's bits in a pixel. Green comes first, since it says the most about the others.
    shifts: [u32; MAX_CHANNELS],
    /// The bits that every pixel has and that are not coded: the alpha of an opaque picture.
    pub implied: Pixel,
}

impl Channels {
    /// If `is_opaque`, an alpha channel is at its greatest everywhere.
    pub fn new(shape: PictureShape, is_opaque: bool) -> Self {
        let bit_depth = u32::from(shape.bit_depth);
        // For each channel in the order of coding, how many samples lie below it in the pixel.
        let places = match shape.channels {
            1 => [0; MAX_CHANNELS],
            2 => [1, 0, 0, 0],
            3 => [1, 2, 0, 0],
            _ => [2, 3, 1, 0],
        };
        let skips_alpha = is_opaque && shape.channels.is_multiple_of(2);
        Self {
            count: usize::from(shape.channels) - usize::from(skips_alpha),
            bit_depth,
            shifts: places.map(|place| place * bit_depth),
            implied: if skips_alpha { (1 << bit_depth) - 1 } else { 0 },
        }
    }

    pub fn max_sample(&self) -> i32 {
        (1 << self.bit_depth) - 1
    }

    #[inline(always)]
    pub fn sample(&self, pixel: Pixel, channel: usize) -> i32 {
        (pixel >> self.shifts[channel]) as i32 & self.max_sample()
    }

    /// The bits of the coded channels from `channel` on.
    #[inline(always)]
    pub fn mask_from(&self, channel: usize) -> Pixel {
        (channel..self.count).map(|channel| self.bits(-1, channel)).sum()
    }

    /// The bits that `sample` adds to a pixel. Only a damaged stream has one that is out of range; it wraps.
    #[inline(always)]
    pub fn bits(&self, sample: i32, channel: usize) -> Pixel {
        ((sample & self.max_sample()) as Pixel) << self.shifts[channel]
    }
}

/// The number of bits in `value`.
#[inline(always)]
pub fn bit_len(value: u32) -> u32 {
    u32::BITS - value.leading_zeros()
}

/// Sorts a difference into a few classes, for use as a context: twice the number of bits in its size, plus one if it is
/// negative. So 0 gives 0, 1 gives 2, -1 gives 3, 2 and 3 give 4, and 4 to 7 give 6.
#[inline(always)]
pub fn signed_class(difference: i32) -> u32 {
    2 * bit_len(difference.unsigned_abs()) + u32::from(difference < 0)
}
