//! Decides how much of a deflate piece is worth opening, and proves that it comes back.
//!
//! Almost any bytes inflate. Where a file's own give way to zeros or another pattern, the stream seems to go on, with
//! tokens that no compressor would choose. Describing those costs far more than the pattern does.

use crate::codec::recompress::find::{DeflatePiece, Inside};
use crate::codec::recompress::{deflate, repeats};

/// Deflate gains nothing on so few bytes, whatever they are, so a stream this short is opened even without a gain.
const MAX_UNJUDGED_BYTES: usize = 256;
/// Data that deflate shrinks by less than this fraction is modelled as well where it lies.
const MIN_GAIN_FRACTION: usize = 64;
/// Opening seldom gains less than this fraction of what bytes take closed.
const USUAL_GAIN_FRACTION: usize = 4;
/// About what it costs to end a piece early: its trailer, and a segment for the rest.
const CUT_COST_BYTES: usize = 64;

/// A deflate piece, or its front, that has come back from its description.
pub struct Proven {
    pub history: Vec<u8>,
    pub window_len: usize,
    pub description: Vec<u8>,
    pub compressed_len: usize,
}

/// `None` if the piece does not come back exactly, or would not be smaller.
pub fn prove(piece: &DeflatePiece, bytes: &[u8]) -> Option<Proven> {
    let (mut compressed, mut history) = inflate(piece, bytes);
    if let Some(start) = repeats::padding_start(compressed) {
        (compressed, history) = inflate(piece, &bytes[..start]);
    }
    let mut description = describe(piece, compressed, &history);

    // A compressor repeats itself too, on flat data, but then the description hardly grows.
    if let Some(start) = repeats::first_source(compressed) {
        let allowance = repeats::closed_len(&compressed[start..]) / USUAL_GAIN_FRACTION + CUT_COST_BYTES;
        let whole_len = description.as_ref().map_or(usize::MAX, Vec::len);
        if whole_len > allowance {
            let (front, front_history) = inflate(piece, &bytes[..start]);
            let history_len = front_history.len();
            drop(front_history);
            let front_description = describe(piece, front, &history[..history_len]);
            if whole_len > front_description.as_ref().map_or(0, Vec::len) + allowance {
                (compressed, description) = (front, front_description);
                history.truncate(history_len);
            }
        }
    }

    let (description, window_len) = (description?, piece.start.window().len());
    let mut rebuilt = Vec::with_capacity(compressed.len());
    deflate::rebuild(&description, &history, window_len, compressed.len(), &mut rebuilt).ok()?;
    (rebuilt == compressed).then_some(Proven {
        compressed_len: compressed.len(),
        history,
        window_len,
        description,
    })
}

/// The bytes that the piece consumes, and its history.
fn inflate<'a>(piece: &DeflatePiece, bytes: &'a [u8]) -> (&'a [u8], Vec<u8>) {
    let mut history = piece.start.window().to_vec();
    history.reserve(piece.plain_len + deflate::OVERRUN_BYTES);
    let inflated = piece.start.clone().inflate(bytes, &mut history, piece.plain_len);
    (&bytes[..inflated.consumed], history)
}

/// `None` if opening these bytes would not pay.
fn describe(piece: &DeflatePiece, compressed: &[u8], history: &[u8]) -> Option<Vec<u8>> {
    let plain_len = history.len() - piece.start.window().len();
    let is_bare = matches!(&piece.inside, Inside::Streams(streams) if streams.is_empty());
    let min_plain_len = match compressed.len() {
        len if is_bare && len > MAX_UNJUDGED_BYTES => len + len / MIN_GAIN_FRACTION,
        _ => 1,
    };
    if plain_len < min_plain_len {
        return None;
    }
    deflate::describe(&piece.start, compressed, history, plain_len)
        .filter(|description| description.len() <= compressed.len() / 2)
}
