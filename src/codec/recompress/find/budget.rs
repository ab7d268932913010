//! Picks the streams that can be opened within memory that was set aside before they were found.

use super::found::{Cost, Form, Found, Inside, identity};
use std::collections::HashSet;

/// Those of the `streams` in `bytes` that do not take them past `budget`.
pub fn within_budget(streams: impl Iterator<Item = Found>, bytes: &[u8], budget: Cost) -> Vec<Found> {
    let mut spent = Cost::default();
    let mut known = Known::default();
    let is_affordable = |found: &Found| {
        let total = spent + known.added_cost(found, bytes);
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

/// The streams that have occurred, by their [`identity`]. A repeat costs nothing.
#[derive(Default)]
struct Known {
    paid_for: HashSet<blake3::Hash>,
    /// The stream that is being judged, and those inside it.
    pending: HashSet<blake3::Hash>,
}

impl Known {
    /// The cost of a stream in `bytes`, without whatever has occurred before.
    fn added_cost(&mut self, found: &Found, bytes: &[u8]) -> Cost {
        let body = &bytes[found.range.clone()];
        let hash = identity(body);
        if hash.is_some_and(|hash| self.paid_for.contains(&hash) || !self.pending.insert(hash)) {
            return Cost::default();
        }
        let mut cost = found.cost;
        if let Form::Deflate(piece) = &found.form
            && let Inside::Streams(streams) = &piece.inside
            && !streams.is_empty()
        {
            let mut history = piece.start.window().to_vec();
            piece.start.clone().inflate(body, &mut history, piece.plain_len);
            for inner in streams {
                let added = self.added_cost(inner, &history);
                cost.stream_bytes -= inner.cost.stream_bytes - added.stream_bytes;
                cost.picture_bytes -= inner.cost.picture_bytes - added.picture_bytes;
            }
        }
        cost
    }
}
