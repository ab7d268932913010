//! Recognizes rows of 16-bit little-endian samples, as in scans, height maps and measurements, and finds the length of
//! a row. The model needs that length to predict each sample from the one above it.

const MAX_ROW_SAMPLES: usize = 8192;
/// Each possible row length is tried on this many samples, in each of [`TRIED_PLACES`] places.
const TRIED_SAMPLES: usize = 512;
const TRIED_PLACES: usize = 6;
/// Differences are capped at this, so that a few sharp edges do not decide.
const MAX_DIFFERENCE: u16 = 127;

/// Whether the data is smooth as 16-bit numbers: where the low byte changes, the high byte mostly changes by at most
/// one.
fn may_be_samples(block: &[u8]) -> bool {
    let (mut changing, mut steady) = (0, 0);
    for piece in block.chunks(block.len().div_ceil(64).next_multiple_of(2).max(2)) {
        for &[[low, high], [next_low, next_high]] in piece[..piece.len().min(1024)].as_chunks().0.array_windows() {
            let is_near = next_high.wrapping_sub(high).wrapping_add(1) <= 2;
            changing += usize::from(low != next_low);
            steady += usize::from(is_near & (low != next_low));
        }
    }
    changing > 1000 && 10 * steady > 6 * changing
}

/// The bytes in a row, if `block` looks like samples: the distance at which samples differ least.
pub fn sample_row_len(block: &[u8]) -> Option<usize> {
    let pairs = block.as_chunks::<2>().0;
    let max_row = MAX_ROW_SAMPLES.min(pairs.len() / 16);
    if max_row < TRIED_SAMPLES || !may_be_samples(block) {
        return None;
    }
    let mut differences = vec![0u32; max_row + 1];
    for place in 1..=TRIED_PLACES {
        let end = pairs.len() / (TRIED_PLACES + 1) * place;
        let window = &pairs[end - max_row - TRIED_SAMPLES..end];
        let window: Vec<i16> = window.iter().map(|&pair| i16::from_le_bytes(pair)).collect();
        for (row, total) in differences.iter_mut().enumerate() {
            let pairs = window[max_row..].iter().zip(&window[max_row - row..]);
            let sum: u16 = pairs
                .map(|(a, b)| a.wrapping_sub(*b).unsigned_abs().min(MAX_DIFFERENCE))
                .sum();
            *total += u32::from(sum);
        }
    }
    // Only a distance that does better than the one just below it counts, because close neighbours differ little
    // whatever the row's length.
    let is_dip = |&row: &usize| differences[row] < differences[row - 1];
    let row = (2..=max_row).filter(is_dip).min_by_key(|&row| differences[row]);
    Some(2 * row.unwrap_or(2))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{heights, prose, x86};

    #[test]
    fn rows_of_samples_are_found_and_other_data_is_not_taken_for_them() {
        assert_eq!(sample_row_len(&heights(90_000, 150)), Some(300));
        assert_eq!(
            [prose(90_000), x86(90_000), vec![0; 90_000]].map(|block| sample_row_len(&block)),
            [None; 3]
        );
    }
}
