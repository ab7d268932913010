//! Recognizes a noisy picture that repeats itself, such as a tiled texture. It looks like a photograph but must be
//! coded as a drawing, because only the coder for drawings recalls patterns of pixels that it has seen before.

use crate::codec::tuned::picture::shape::PictureShape;

/// A patch of this many noisy bytes does not recur by chance.
const PATCH_BYTES: usize = 16;
/// One patch in `2^ANCHOR_SPACING_BITS`, picked by its content, is looked up.
const ANCHOR_SPACING_BITS: u32 = 4;
/// This table forgets a patch about as soon as a drawing's smallest table of matches would.
const TABLE_BITS: u32 = 12;
/// Once the repeats are one part in this many of the noise, even deflate would beat the coder for photographs.
const MIN_REPEATED_FRACTION: u64 = 3;

/// Whether much of the picture's noise has occurred before. Flat parts, slopes and doubled rows are cheap anyway, and
/// do not count.
pub fn repeats_itself(shape: PictureShape, rows: &[u8]) -> bool {
    let (row_bytes, pixel_bytes) = (shape.row_bytes(), shape.pixel_bits().div_ceil(8));
    let mut seen = [0u32; 1 << TABLE_BITS];
    let (mut all, mut repeated) = (0, 0);
    for (above, row) in rows.chunks(row_bytes).zip(rows.chunks(row_bytes).skip(1)) {
        for at in (pixel_bytes..row_bytes.saturating_sub(PATCH_BYTES)).step_by(pixel_bytes) {
            let hash = hash(row[at..].first_chunk().expect("the patch ends within its row"));
            if hash >> (64 - ANCHOR_SPACING_BITS) != 0 {
                continue;
            }
            let grain: u64 = (at..at + PATCH_BYTES)
                .map(|at| grain_bits(row, above, at, at - pixel_bytes))
                .sum();
            if grain > 0 {
                let slot = &mut seen[(hash >> (64 - ANCHOR_SPACING_BITS - TABLE_BITS)) as usize];
                // The check is more bits of the hash. It is odd, so that it differs from an empty slot.
                let check = (hash >> 16) as u32 | 1;
                all += grain;
                repeated += if *slot == check { grain } else { 0 };
                *slot = check;
            }
        }
    }
    repeated > all / MIN_REPEATED_FRACTION
}

fn hash(patch: &[u8; PATCH_BYTES]) -> u64 {
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    let patch = u128::from_le_bytes(*patch);
    let front = (patch as u64).wrapping_mul(MULTIPLIER).rotate_left(32);
    (front ^ (patch >> 64) as u64).wrapping_mul(MULTIPLIER)
}

/// About how many bits of noise a byte has: the logarithm of its distance from the plane through its neighbours.
fn grain_bits(row: &[u8], above: &[u8], at: usize, left: usize) -> u64 {
    let residual = row[at]
        .wrapping_sub(row[left])
        .wrapping_sub(above[at].wrapping_sub(above[left]));
    (residual as i8).unsigned_abs().checked_ilog2().unwrap_or(0).into()
}
