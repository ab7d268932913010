//! Chooses which compressed streams to *open* (decompress) when an old block is coded again, as after files are deleted
//! from it. The memory for that is set aside before the block is even decoded, so the streams that are then found must
//! keep within that amount, the *budget*.

use crate::codec::recompress::estimate::{Estimate, STREAM_OVERHEAD};
use crate::codec::recompress::search::{Found, identity};
use crate::codec::recompress::segments::{Directory, StreamKind};
use std::collections::HashSet;

/// Each opened stream adds at least this many bytes to the block's *structure stream*, its rebuilding instructions. So
/// the length of those bounds how many streams the old block had.
const MIN_STRUCTURE_BYTES_PER_STREAM: usize = 6;
/// Pictures that lie inside other streams are seldom more than this many times as long as those streams.
const MAX_PICTURE_GROWTH: usize = 2;

impl Estimate {
    /// A budget that is enough to open the streams of an old block of `block_len` bytes again.
    pub fn of_reopening(directory: &Directory<'_>, block_len: usize) -> Self {
        let opened_len: u64 = directory.byte_streams().map(|entry| entry.decoded_len).sum();
        let max_streams = directory.decoded_len(StreamKind::Structure) as usize / MIN_STRUCTURE_BYTES_PER_STREAM;
        let has_pictures = directory.entry(StreamKind::Pixels).is_some();
        Self {
            work: 0,
            stream_bytes: opened_len as usize + block_len + STREAM_OVERHEAD * max_streams,
            picture_bytes: usize::from(has_pictures) * MAX_PICTURE_GROWTH * block_len,
            workspace: 2 * directory.workspace + 4 * block_len as u64,
        }
    }

    /// Whether this needs no more memory than `budget` has. Work does not count.
    fn fits(self, budget: Self) -> bool {
        self.stream_bytes <= budget.stream_bytes
            && self.picture_bytes <= budget.picture_bytes
            && self.workspace <= budget.workspace
    }
}

/// Keeps each of the `streams` in `bytes` for which `budget` still has room.
pub fn within_budget(streams: impl Iterator<Item = Found>, bytes: &[u8], budget: Estimate) -> Vec<Found> {
    let mut spent = Estimate::default();
    let mut known = Known::default();
    let is_affordable = |found: &Found| {
        let total = spent + known.added_estimate(found, bytes);
        let is_affordable = total.fits(budget);
        if is_affordable {
            spent = total;
            known.paid_for.extend(&known.pending);
        }
        known.pending = HashSet::new();
        is_affordable
    };
    streams.filter(is_affordable).collect()
}

/// The streams so far, by their [`identity`], a hash of their bytes. A duplicate is stored as a reference, and takes
/// none of the budget.
#[derive(Default)]
struct Known {
    paid_for: HashSet<blake3::Hash>,
    /// The stream that is being considered, and the streams inside it.
    pending: HashSet<blake3::Hash>,
}

impl Known {
    /// The estimate for a stream in `bytes`, less that for any part of it that has occurred before.
    fn added_estimate(&mut self, found: &Found, bytes: &[u8]) -> Estimate {
        let body = &bytes[found.range.clone()];
        let hash = identity(body);
        if hash.is_some_and(|hash| self.paid_for.contains(&hash) || !self.pending.insert(hash)) {
            return Estimate::default();
        }
        let mut estimate = found.estimate;
        if !found.inner.is_empty()
            && let Some(contents) = found.opener.peek(body)
        {
            for inner in &found.inner {
                let added = self.added_estimate(inner, &contents);
                estimate.stream_bytes -= inner.estimate.stream_bytes - added.stream_bytes;
                estimate.picture_bytes -= inner.estimate.picture_bytes - added.picture_bytes;
            }
        }
        estimate
    }
}
