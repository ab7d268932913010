//! Estimates of the time and the memory that coding takes, by which blocks are filled and tasks are scheduled.
//!
//! Time is called *work*, and its unit is the *text byte*: a job's work is the number of bytes of text that take as
//! long to code. So a block of pictures and a block of text with equal work take about equally long, on any machine.

use std::ops::{Add, AddAssign};

/// The pixel model codes this many bytes of flat pixels in the time of one text byte.
pub const PIXEL_BYTES_PER_WORK: usize = 16;
/// Detailed pictures are slower than flat ones, so each byte of a picture's compressed length adds this much work.
pub const PICTURE_WORK_PER_BYTE: usize = 2;
/// The work of coding, or of decoding, one byte of a JPEG file.
pub const JPEG_WORK_PER_BYTE: usize = 4;
/// This many bytes are copied in the time of one text byte.
pub const COPIED_BYTES_PER_WORK: usize = 256;
/// What each deflate stream adds to its block's `work` and `stream_bytes`, however short it is. A block is full at some
/// amount of work, so this also bounds how many streams it has.
pub const STREAM_OVERHEAD: usize = 256;
/// The memory of rebuilding any one segment, besides its data: the deflate predictor's tables, or Lepton's model.
pub const REBUILDING_BYTES: u64 = 8 << 20;

/// The work and the memory of coding some bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Estimate {
    /// In text bytes, and never less than the length of the bytes themselves.
    pub work: usize,
    /// The most that the bytes add to the block's content streams (its decompressed data, sorted by kind), pixels
    /// aside.
    pub stream_bytes: usize,
    /// The compressed length of the pictures among the bytes, which sizes the pixel model.
    pub picture_bytes: usize,
    /// The most memory that opening any one compressed stream among the bytes takes.
    pub workspace: u64,
}

impl Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            work: self.work + other.work,
            stream_bytes: self.stream_bytes + other.stream_bytes,
            picture_bytes: self.picture_bytes + other.picture_bytes,
            workspace: self.workspace.max(other.workspace),
        }
    }
}

impl AddAssign for Estimate {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Estimate {
    /// For `len` bytes that are coded as they are, with no compressed stream among them opened.
    pub fn of_plain(len: usize) -> Self {
        Self {
            work: len,
            stream_bytes: len,
            ..Self::default()
        }
    }
}
