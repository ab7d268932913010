//! Reports the several passes over a mixed block as progress through its bytes.

use std::sync::Mutex;

/// Effort is counted in the time that one modelled byte takes. This many bytes of pixels take that long,
pub const PIXEL_BYTES_PER_EFFORT: usize = 16;
/// and besides, each byte that a picture takes compressed costs this much.
pub const PICTURE_EFFORT: usize = 2;
/// For each byte of a JPEG file, in one direction.
pub const JPEG_EFFORT: usize = 4;

/// Roughly, of rebuilding a deflate piece. Long matches are quick.
pub fn deflate_effort(compressed_len: usize, plain_len: usize) -> u64 {
    (compressed_len + plain_len / 32) as u64
}

/// Shared by all threads of a block. Its reading never falls.
pub struct Gauge {
    block_len: u64,
    count: Mutex<Count>,
}

/// The reading when the effort was last estimated, that estimate, and how much of it is done.
struct Count {
    first_reading: u64,
    expected: u64,
    done: u64,
}

impl Count {
    fn reading(&self, block_len: u64) -> u64 {
        self.first_reading + scaled(block_len - self.first_reading, self.done, self.expected)
    }
}

impl Gauge {
    pub fn new(block_len: usize, effort: u64) -> Self {
        Self {
            block_len: block_len as u64,
            count: Mutex::new(Count {
                first_reading: 0,
                expected: effort,
                done: 0,
            }),
        }
    }

    /// Corrects the estimate, once it is known that this much effort is left.
    pub fn expect(&self, effort: u64) {
        let mut count = self.count.lock().unwrap();
        *count = Count {
            first_reading: count.reading(self.block_len),
            expected: effort,
            done: 0,
        };
    }

    pub fn advance(&self, effort: u64) {
        self.count.lock().unwrap().done += effort;
    }

    /// How many of the block's bytes count as done.
    pub fn reading(&self) -> usize {
        self.count.lock().unwrap().reading(self.block_len) as usize
    }
}

/// The share of `whole` that `part` is of `total`.
pub fn scaled(whole: u64, part: u64, total: u64) -> u64 {
    (u128::from(whole) * u128::from(part.min(total)) / u128::from(total.max(1))) as u64
}
