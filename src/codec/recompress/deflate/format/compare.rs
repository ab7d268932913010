//! Compares bytes within a deflate stream's inflated bytes (the *history*), sixteen at a time, to measure matches.
//! Where the history goes on, a comparison reads past its limit, so that a short one needs no loop over single bytes.

use crate::codec::simd::equal_ends;

const CHUNK_BYTES: usize = 16;

/// How many bytes, up to `limit`, are the same from `earlier` on as from `position` on.
#[inline(always)]
pub fn match_length(history: &[u8], earlier: usize, position: usize, limit: usize) -> usize {
    let right = &history[position..];
    let left = &history[earlier..][..right.len()];
    let mut length = 0;
    let (left_chunks, right_chunks) = (left.as_chunks::<CHUNK_BYTES>().0, right.as_chunks::<CHUNK_BYTES>().0);
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        let (equal, _) = equal_ends(left, right);
        if equal < CHUNK_BYTES || length + CHUNK_BYTES >= limit {
            return limit.min(length + equal);
        }
        length += CHUNK_BYTES;
    }
    length + (length..limit).take_while(|&at| left[at] == right[at]).count()
}

/// The length, up to `limit`, of the run of one byte value that starts at `position`. `limit` is at least 1.
#[inline(always)]
pub fn run_length(history: &[u8], position: usize, limit: usize) -> usize {
    1 + match_length(history, position, position + 1, limit - 1)
}

/// How many bytes right before `position`, up to `limit`, have the same value as the byte at `position`.
#[inline(always)]
pub fn run_before(history: &[u8], position: usize, limit: usize) -> usize {
    let byte = history[position];
    let (rest, chunks) = history[..position].as_rchunks::<CHUNK_BYTES>();
    let mut length = 0;
    for chunk in chunks.iter().rev() {
        let (_, equal) = equal_ends(chunk, &[byte; CHUNK_BYTES]);
        if equal < CHUNK_BYTES || length + CHUNK_BYTES >= limit {
            return limit.min(length + equal);
        }
        length += CHUNK_BYTES;
    }
    limit.min(length + rest.iter().rev().take_while(|&&other| other == byte).count())
}

/// The four bytes at `position`, little-endian. Bytes past the end read as zero.
#[inline(always)]
pub fn word_at(history: &[u8], position: usize) -> u32 {
    match history.get(position..position + 4) {
        Some(bytes) => u32::from_le_bytes(bytes.try_into().expect("four bytes")),
        None => history[position..]
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte)),
    }
}
