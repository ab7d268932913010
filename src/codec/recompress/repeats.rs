//! Finds where compressed bytes repeat themselves. Most never do, and cost their full length if they stay *closed*,
//! that is, if mdc codes them without decompressing them. But a repeat, as between two versions of one JPEG file, costs
//! next to nothing closed, so *opening* (decompressing) it can only lose.
//!
//! Positions go into a hash table at one stride, and are looked up at another. The strides share no factor, so whatever
//! the distance of a repeat, they meet within their product. That takes only two hashes for 16 bytes.

use std::ops::Range;

const NOTING_STRIDE: usize = 16;
const LOOKUP_STRIDE: usize = 15;
const MAX_TABLE_BITS: u32 = 20;
const MIN_REPEAT_BYTES: usize = 32;
/// A repeat of this length is long enough that a deflate stream may be opened only as far as the bytes that it copies.
const MIN_LONG_BYTES: usize = 512;
/// About how many coded bytes a repeat costs, however short it is.
const REPEAT_COST_BYTES: usize = 8;
/// A repeat costs about one more coded byte for each time this many bytes.
const REPEATED_BYTES_PER_BYTE: usize = 4096;

struct Repeat {
    /// Where the bytes of `range` occurred before.
    source: usize,
    range: Range<usize>,
}

/// Estimates the coded length of `bytes` if nothing in them is opened, and only their repeats shrink.
pub fn closed_len(bytes: &[u8]) -> usize {
    let saved = |Repeat { range, .. }| range.len() - range.len() / REPEATED_BYTES_PER_BYTE - REPEAT_COST_BYTES;
    bytes.len() - repeats(bytes).map(saved).sum::<usize>()
}

/// Where the bytes start that the first long repeat is a copy of.
pub fn first_source(bytes: &[u8]) -> Option<usize> {
    let first = repeats(bytes).find(|repeat| repeat.range.len() >= MIN_LONG_BYTES)?;
    Some(first.source)
}

/// Where a pattern starts that repeats up to the end of `bytes`, as the zeros of an unfinished download do.
pub fn padding_start(bytes: &[u8]) -> Option<usize> {
    let Repeat { source, range } = repeats(bytes).last()?;
    let period = range.start - source;
    (range.end == bytes.len() && range.len() >= period.max(MIN_LONG_BYTES)).then_some(source)
}

/// The repeats in `bytes`, in order and without overlap.
fn repeats(bytes: &[u8]) -> impl Iterator<Item = Repeat> {
    let table_bits = ((bytes.len() / NOTING_STRIDE).max(1).ilog2() + 1).min(MAX_TABLE_BITS);
    let mut table = vec![0u32; 1 << table_bits];
    let slot = move |at: usize| {
        let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?);
        Some((word.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - table_bits)) as usize)
    };
    let (mut noted, mut at, mut floor) = (0, 0, 0);
    std::iter::from_fn(move || {
        loop {
            at += LOOKUP_STRIDE;
            while noted < at {
                table[slot(noted)?] = noted as u32;
                noted += NOTING_STRIDE;
            }
            let source = table[slot(at)?] as usize;
            let ahead = equal_len(bytes[source..].iter(), bytes[at..].iter());
            let behind = equal_len(bytes[..source].iter().rev(), bytes[floor..at].iter().rev());
            if behind + ahead >= MIN_REPEAT_BYTES {
                let range = at - behind..at + ahead;
                (noted, at, floor) = (range.end, range.end, range.end);
                let source = source - behind;
                return Some(Repeat { source, range });
            }
        }
    })
}

fn equal_len<'a>(one: impl Iterator<Item = &'a u8>, other: impl Iterator<Item = &'a u8>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).count()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::Random;

    #[test]
    fn padding_of_any_period_is_found_where_it_starts() {
        let noise = Random(1).bytes(5000);
        assert_eq!((closed_len(&noise), first_source(&noise)), (noise.len(), None));
        for period in (1..=33).chain([240, 4099]) {
            let mut bytes = [noise.clone(), Random(2).bytes(period).repeat(20_000 / period)].concat();
            assert_eq!(padding_start(&bytes), Some(noise.len()), "{period}");
            assert!(closed_len(&bytes) < noise.len() + period + 300, "{period}");

            bytes.extend(Random(3).bytes(100));
            assert_eq!((padding_start(&bytes), first_source(&bytes)), (None, Some(noise.len())));
        }
    }
}
