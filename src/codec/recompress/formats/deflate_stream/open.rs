//! *Opens* a deflate stream, or one *piece* of a long one: replaces it by its inflated (*plain*) bytes and a
//! *description* of how to compress them again. It decides how much is worth opening, and verifies that it comes back
//! exactly.
//!
//! Almost any bytes inflate. Where a file is cut off and zeros or another pattern follow, the stream seems to go on,
//! with literals and matches that no compressor would choose. Describing those costs far more than coding the pattern
//! does, so the piece is ended before them.

use super::segment::{DeflateSegment, deflate_workspace};
use crate::codec::recompress::deflate::{self, Inflater};
use crate::codec::recompress::estimate::{Estimate, PICTURE_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK, STREAM_OVERHEAD};
use crate::codec::recompress::repeats;
use crate::codec::recompress::search::{ContentKind, Found, Opened, Opener, Opening, RowCursor};
use crate::codec::recompress::segments::{StreamKind, Take, Transform};

/// Deflate gains nothing on so few bytes, whatever they are. So a stream this short is opened even if it has not
/// shrunk.
const MAX_UNJUDGED_BYTES: usize = 256;
/// Data that deflate has shrunk by less than one byte in this many is coded just as well unopened.
const MIN_GAIN_FRACTION: usize = 64;
/// Opening usually saves at least one in this many of the bytes that the data would take unopened.
const USUAL_GAIN_FRACTION: usize = 4;
/// About how many bytes it costs to end a piece early: its trailer must be stored, and a segment for the rest.
const CUT_COST_BYTES: usize = 64;
/// A description this short only names a compressor's settings. The same ones recur, so they are modelled with the
/// headers.
const MAX_MODELLED_DESCRIPTION_BYTES: usize = 12;

/// What the search has noted about a piece. Its *history* is its window (the up to 32 KiB of plain bytes before it,
/// which `start` holds), and then its own plain bytes.
pub struct DeflatePiece {
    /// The inflater as it is at the piece's first byte.
    start: Inflater,
    plain_len: usize,
    /// The picture that the plain bytes are rows of, if any.
    rows: Option<RowCursor>,
    has_inner_streams: bool,
}

impl Opener for DeflatePiece {
    fn open(&self, bytes: &[u8]) -> Option<Opened> {
        let (mut compressed, mut history) = self.inflate(bytes);
        if let Some(start) = repeats::padding_start(compressed) {
            (compressed, history) = self.inflate(&bytes[..start]);
        }
        let mut description = self.describe(compressed, &history);

        // The pattern may also interrupt the stream. A real compressor repeats itself too, on flat data, but then the
        // description hardly grows. So the piece ends at the first repeat only if the rest is costly to describe.
        if let Some(start) = repeats::first_source(compressed) {
            let allowance = repeats::closed_len(&compressed[start..]) / USUAL_GAIN_FRACTION + CUT_COST_BYTES;
            let whole_len = description.as_ref().map_or(usize::MAX, Vec::len);
            if whole_len > allowance {
                let (front, front_history) = self.inflate(&bytes[..start]);
                let history_len = front_history.len();
                drop(front_history);
                let front_description = self.describe(front, &history[..history_len]);
                if whole_len > front_description.as_ref().map_or(0, Vec::len) + allowance {
                    (compressed, description) = (front, front_description);
                    history.truncate(history_len);
                }
            }
        }

        let (description, window_len) = (description?, self.start.window().len());
        let len = description.len();
        let kind = if len <= MAX_MODELLED_DESCRIPTION_BYTES {
            StreamKind::Headers
        } else {
            StreamKind::Corrections
        };
        let segment = DeflateSegment {
            compressed_len: compressed.len(),
            window_len,
            description: Take { kind, len },
            ..DeflateSegment::default()
        };
        if cfg!(debug_assertions) {
            let mut rebuilt = Vec::new();
            let outcome = segment.rebuild([&description, &[]], &history, &mut rebuilt);
            assert!(
                outcome.is_ok() && rebuilt == compressed,
                "`describe` has proved a wrong description"
            );
        }
        let strips = self.rows.clone().map(|rows| rows.verified_strips(&history, window_len));
        let kind = strips.map_or(ContentKind::Unknown, ContentKind::Rows);
        Some(Opened::new(segment, [description, Vec::new()], history, kind))
    }

    fn peek(&self, bytes: &[u8]) -> Option<Vec<u8>> {
        Some(self.inflate(bytes).1)
    }
}

impl DeflatePiece {
    pub fn new(start: Inflater, plain_len: usize, rows: Option<RowCursor>) -> Self {
        Self {
            start,
            plain_len,
            rows,
            has_inner_streams: false,
        }
    }

    /// Adds the estimates. The piece takes `len` compressed bytes, and `inner` was found in its history. Also returns
    /// the work of coding the history alone, by which a decompression bomb is told.
    pub fn into_found(mut self, len: usize, inner: Vec<Found>) -> (Found, usize) {
        let window_len = self.start.window().len();
        let history_len = window_len + self.plain_len;
        let (history, opening) = match &self.rows {
            Some(rows) => {
                let work = PICTURE_WORK_PER_BYTE * len;
                let opening = Opening {
                    work,
                    picture_work: work + self.plain_len / PIXEL_BYTES_PER_WORK,
                    bytes: 2 * history_len,
                };
                (rows.estimate(len, self.plain_len, window_len), opening)
            }
            None => {
                // Opening and verifying a byte takes about a third as long as modelling it.
                let opening = Opening {
                    work: self.plain_len / 3,
                    picture_work: 0,
                    bytes: history_len,
                };
                (Estimate::of_mixture(history_len, &inner), opening)
            }
        };
        let estimate = Estimate {
            work: history.work.max(len) + STREAM_OVERHEAD,
            stream_bytes: history.stream_bytes.max(len) + STREAM_OVERHEAD,
            workspace: history.workspace + deflate_workspace(history_len) + 2 * len as u64,
            ..history
        };
        self.has_inner_streams = !inner.is_empty();
        let found = Found {
            is_continuation: window_len > 0,
            inner,
            opening,
            ..Found::new(len, estimate, self)
        };
        (found, history.work)
    }

    /// Returns those of `bytes` that the piece consumes, and its history.
    fn inflate<'a>(&self, bytes: &'a [u8]) -> (&'a [u8], Vec<u8>) {
        let mut history = self.start.window().to_vec();
        history.reserve(self.plain_len + deflate::OVERRUN_BYTES);
        let inflated = self.start.clone().inflate(bytes, &mut history, self.plain_len);
        (&bytes[..inflated.consumed], history)
    }

    /// The description of `compressed`. `None` if opening those bytes would not pay.
    fn describe(&self, compressed: &[u8], history: &[u8]) -> Option<Vec<u8>> {
        let plain_len = history.len() - self.start.window().len();
        let is_bare = self.rows.is_none() && !self.has_inner_streams;
        let min_plain_len = match compressed.len() {
            len if is_bare && len > MAX_UNJUDGED_BYTES => len + len / MIN_GAIN_FRACTION,
            _ => 1,
        };
        if plain_len < min_plain_len {
            return None;
        }
        deflate::describe(&self.start, compressed, history, plain_len)
            .filter(|description| description.len() <= compressed.len() / 2)
    }
}
