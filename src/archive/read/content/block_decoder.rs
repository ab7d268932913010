//! Decodes the start of one block, whole or damaged, and tells which of the bytes could be wrong without a CRC showing
//! it.

use crate::archive::read::records::record::Payload;
use crate::base::error::{Error, ErrorKind, Result};
use crate::codec::{SpareCores, Watch};
use crate::format::chunks_record::ChunkHash;
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::Packed;
use crate::member::content::Span;
use std::ops::Range;

/// A damaged block's coded bytes are followed by one zero for each byte wanted and this many more, so that its decoder
/// does not run out of input.
const SALVAGE_PADDING_BYTES: usize = 1 << 10;

#[derive(Default)]
pub(crate) struct Decoded {
    pub(crate) plain: Vec<u8>,
    /// The ranges that may be wrong even if their member passes its CRC. A rebuilt gzip file is such a range: the
    /// decoder computes the CRC inside it, which can cancel the error in the member's. They are sorted and do not
    /// touch.
    pub(crate) unproved: Vec<Range<usize>>,
    pub(crate) has_wrong_chunk: bool,
}

impl Decoded {
    /// Checks the bytes against the hashes that an archive with snapshots lists for its *chunks*, the stretches that
    /// files are cut into. A right hash proves its range, and a wrong one puts it in doubt.
    pub(crate) fn check_chunks(mut self, chunks: &[(ChunkHash, Span)]) -> Self {
        let (mut right, mut wrong) = (Vec::new(), Vec::new());
        for &(hash, span) in chunks {
            match self.plain.get(span.range()) {
                Some(bytes) if ChunkHash::of(bytes) == hash => right.push(span.range()),
                Some(_) => wrong.push(span.range()),
                None => {}
            }
        }
        let right = merged(right);
        self.has_wrong_chunk = !wrong.is_empty();
        let is_proved = |range: &Range<usize>| {
            first_to_reach(&right, range).is_some_and(|chunks| chunks.start <= range.start && range.end <= chunks.end)
        };
        wrong.extend(self.unproved.into_iter().filter(|range| !is_proved(range)));
        self.unproved = merged(wrong);
        self
    }
}

/// The first of the sorted `ranges` that ends after the start of `range`.
pub(crate) fn first_to_reach<'a>(ranges: &'a [Range<usize>], range: &Range<usize>) -> Option<&'a Range<usize>> {
    ranges.get(ranges.partition_point(|other| other.end <= range.start))
}

/// Sorts ranges and joins those that touch.
pub(crate) fn merged(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// Decodes a block up to the largest of `ends`, the offsets at which wanted data ends. There must be at least one.
///
/// A damaged block yields whatever its stream decodes to, which is right up to the damage. If the decoder fails,
/// bisection finds the furthest end that it reaches. The largest end is tried first, since most decoders run on through
/// damage.
pub(crate) fn decode_front(
    payload: Payload,
    mut ends: Vec<usize>,
    cores: &dyn SpareCores,
    watch: Watch<'_>,
) -> Result<Decoded> {
    ends.sort_unstable();
    let mut guess = ends.len() - 1;
    let Payload { mut bytes, .. } = payload;
    let packed = Packed::parse(&bytes, MAX_BLOCK_BYTES)?;
    if payload.is_intact {
        return Ok(Decoded {
            plain: packed.unpack(ends[guess], cores, watch)?,
            ..Decoded::default()
        });
    }
    let padding = ends[guess].min(packed.decoded_len) + SALVAGE_PADDING_BYTES;
    bytes.reserve_exact(padding);
    bytes.resize(bytes.len() + padding, 0);
    let packed = Packed::parse(&bytes, MAX_BLOCK_BYTES)?;
    let mut furthest = Decoded::default();
    let mut untried = 0..ends.len();
    while !untried.is_empty() {
        match packed.salvage(ends[guess], cores, watch).map_err(Error::from) {
            Ok(salvaged) => {
                (furthest.plain, furthest.unproved) = (salvaged.plain, merged(salvaged.self_checked));
                untried.start = guess + 1;
            }
            // In a damaged block, a value that seems to need a newer mdc is damage too.
            Err(error) if matches!(error.kind(), ErrorKind::Damaged | ErrorKind::Unsupported) => untried.end = guess,
            Err(error) => return Err(error),
        }
        guess = untried.start.midpoint(untried.end);
    }
    Ok(furthest)
}
