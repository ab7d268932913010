//! What a search hands to the encoder.

use super::rows::RowCursor;
use crate::codec::recompress::deflate::Inflater;
use crate::codec::recompress::format::directory::{Directory, StreamKind};
use crate::codec::recompress::format::measure::{deflate_workspace, jpeg_workspace};
use crate::codec::recompress::format::segment::Jpeg;
use crate::codec::recompress::gauge::{JPEG_EFFORT, PICTURE_EFFORT, PIXEL_BYTES_PER_EFFORT};
use std::ops::{Add, AddAssign, Range};

/// What any stream weighs besides its bytes, which also bounds how many a block has.
const STREAM_WEIGHT: usize = 256;
/// The least that an opened stream takes in the structure, whose length so bounds how many a block has.
const MIN_STRUCTURE_BYTES_PER_STREAM: usize = 6;
/// Pictures that lie in other streams are seldom more than this many times as long as those.
const MAX_PICTURE_GROWTH: usize = 2;
/// A JPEG's block weighs one for each scan, but at least this, so the largest JPEG fills a block by its memory alone.
const MIN_WEIGHT_PER_JPEG_BLOCK: usize = 16;

/// Compressed data that can be opened by itself: a stream, or a piece of a long one.
pub struct Found {
    pub range: Range<usize>,
    pub cost: Cost,
    pub(in crate::codec::recompress) form: Form,
}

pub enum Form {
    /// The stream may end before the range does.
    Deflate(Box<DeflatePiece>),
    Chunks {
        /// Where the chunks' data lies within the range.
        data: Vec<Range<usize>>,
        /// Within that data, joined.
        stream: Box<Found>,
    },
    Jpeg {
        blocks: usize,
    },
    Font,
}

pub struct DeflatePiece {
    pub start: Inflater,
    pub plain_len: usize,
    pub inside: Inside,
}

pub enum Inside {
    /// Among the piece's window and plain bytes.
    Streams(Vec<Found>),
    Rows(RowCursor),
}

impl Found {
    #[must_use]
    pub fn moved_to(self, start: usize) -> Self {
        Self {
            range: start..start + self.range.len(),
            ..self
        }
    }

    #[must_use]
    pub fn moved_by(self, distance: usize) -> Self {
        let start = self.range.start + distance;
        self.moved_to(start)
    }

    /// `len` bytes, in whose `data` this lies once that is joined.
    pub(super) fn spread_over(self, data: Vec<Range<usize>>, len: usize) -> Self {
        let mut cost = self.cost;
        cost.workspace += len as u64;
        cost += Cost::of_plain(len - self.range.len());
        Self {
            range: 0..len,
            cost,
            form: Form::Chunks {
                data,
                stream: Box::new(self),
            },
        }
    }

    /// Whether it is a later piece of its stream, and so could not be found from its own bytes.
    pub fn is_continuation(&self) -> bool {
        match &self.form {
            Form::Deflate(piece) => !piece.start.window().is_empty(),
            Form::Chunks { stream, .. } => stream.is_continuation(),
            Form::Jpeg { .. } | Form::Font => false,
        }
    }
}

/// What coding some bytes will take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    /// The length of text that takes as long. Blocks are filled by this, and it is never below the bytes' own length.
    pub weight: usize,
    /// The most bytes that it adds to the block's streams.
    pub stream_bytes: usize,
    /// The compressed length of the pictures.
    pub picture_bytes: usize,
    /// The most memory that is held at once for opening.
    pub workspace: u64,
}

impl Add for Cost {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            weight: self.weight + other.weight,
            stream_bytes: self.stream_bytes + other.stream_bytes,
            picture_bytes: self.picture_bytes + other.picture_bytes,
            workspace: self.workspace.max(other.workspace),
        }
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Cost {
    pub fn of_plain(len: usize) -> Self {
        Self {
            weight: len,
            stream_bytes: len,
            ..Self::default()
        }
    }

    /// Of `len` bytes, among which `streams` lie.
    pub fn of_mixture(len: usize, streams: &[Found]) -> Self {
        let plain = Self::of_plain(len - streams.iter().map(|found| found.range.len()).sum::<usize>());
        streams.iter().fold(plain, |cost, found| cost + found.cost)
    }

    /// A budget within which the streams of a block of `block_len` bytes can be found and opened again.
    pub fn of_reopening(directory: &Directory<'_>, block_len: usize) -> Self {
        let byte_streams = directory
            .entries
            .iter()
            .filter(|entry| entry.kind != StreamKind::Pixels);
        let opened_len: u64 = byte_streams.map(|entry| entry.decoded_len).sum();
        let max_streams = directory.decoded_len(StreamKind::Structure) as usize / MIN_STRUCTURE_BYTES_PER_STREAM;
        let has_pictures = directory.entry(StreamKind::Pixels).is_some();
        Self {
            weight: 0,
            stream_bytes: opened_len as usize + block_len + STREAM_WEIGHT * max_streams,
            picture_bytes: if has_pictures {
                MAX_PICTURE_GROWTH * block_len
            } else {
                0
            },
            workspace: 2 * directory.workspace + 4 * block_len as u64,
        }
    }

    /// Whether it needs no more memory than `budget` does.
    pub(super) fn fits(self, budget: Self) -> bool {
        self.stream_bytes <= budget.stream_bytes
            && self.picture_bytes <= budget.picture_bytes
            && self.workspace <= budget.workspace
    }

    pub(super) fn of_rows(compressed_len: usize, plain_len: usize, window_len: usize) -> Self {
        Self {
            weight: PICTURE_EFFORT * compressed_len + plain_len / PIXEL_BYTES_PER_EFFORT + window_len,
            stream_bytes: window_len,
            picture_bytes: compressed_len,
            workspace: plain_len as u64,
        }
    }

    /// Of a deflate piece whose history costs `self`.
    pub(super) fn deflated(self, compressed_len: usize, history_len: usize) -> Self {
        Self {
            weight: self.weight.max(compressed_len) + STREAM_WEIGHT,
            stream_bytes: self.stream_bytes.max(compressed_len) + STREAM_WEIGHT,
            workspace: self.workspace + deflate_workspace(history_len) + 2 * compressed_len as u64,
            ..self
        }
    }

    pub(super) fn of_jpeg(len: usize, blocks: usize, scans: usize) -> Self {
        let jpeg = Jpeg {
            len,
            blocks,
            header_len: 0,
            body_len: len,
        };
        Self {
            // It is coded, and then decoded to prove it.
            weight: (2 * JPEG_EFFORT * len).max(scans.max(MIN_WEIGHT_PER_JPEG_BLOCK) * blocks),
            stream_bytes: len,
            picture_bytes: 0,
            workspace: jpeg_workspace(jpeg),
        }
    }
}

/// The models code a shorter repeat about as well, and keep its checks predicted.
const MIN_REPEATED_BYTES: usize = 256;

/// Tells a stream that has occurred before. `None` if it is too short to be worth repeating.
pub fn identity(body: &[u8]) -> Option<blake3::Hash> {
    (body.len() >= MIN_REPEATED_BYTES).then(|| blake3::hash(body))
}
