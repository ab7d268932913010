//! Estimates the *price* of each literal and match: how many bits it takes in a deflate block's Huffman codes, going by
//! the counts of recent ones. `planner.rs` needs that to imitate compressors that seek the fewest bits.

use super::super::alphabet::{DISTANCES, FIRST_LENGTH_SYMBOL, LENGTHS, MAX_MATCH, MIN_MATCH, length_index};
use super::counts::Counts;

/// Prices are in sixteenths of a bit.
const FRACTION_BITS: u32 = 4;
/// Counts are halved when they hold more tokens than this. So short a memory follows the compressor's blocks best.
const MAX_TOKENS: u32 = 2048;

/// The prices of lengths and distances include their extra bits.
pub struct Prices {
    pub literal: [u32; 256],
    pub length: [u32; MAX_MATCH + 1],
    /// By distance symbol.
    pub distance: [u32; DISTANCES.len()],
}

impl Prices {
    /// Halves `counts` if they have grown too large, and derives prices from them.
    pub fn learn(counts: &mut Counts) -> Self {
        if counts.litlen.iter().sum::<u32>() > MAX_TOKENS {
            let all = counts.litlen.iter_mut().chain(&mut counts.distance);
            all.for_each(|count| *count /= 2);
        }
        let (litlen, distance) = (symbol_prices(&counts.litlen), symbol_prices(&counts.distance));
        let extra = |bits: u8| u32::from(bits) << FRACTION_BITS;
        Self {
            literal: std::array::from_fn(|byte| litlen[byte]),
            length: std::array::from_fn(|length| {
                let index = length_index(length.max(MIN_MATCH));
                litlen[FIRST_LENGTH_SYMBOL + index] + extra(LENGTHS[index].extra_bits)
            }),
            distance: std::array::from_fn(|symbol| distance[symbol] + extra(DISTANCES[symbol].extra_bits)),
        }
    }
}

fn symbol_prices<const N: usize>(counts: &[u32; N]) -> [u32; N] {
    let total = log2(counts.iter().map(|count| 2 * count + 1).sum());
    counts.map(|count| total - log2(2 * count + 1))
}

/// The binary logarithm in the unit of prices, plus a constant. It is linear between powers of two.
fn log2(value: u32) -> u32 {
    (value.ilog2() << FRACTION_BITS) + (value << FRACTION_BITS >> value.ilog2())
}
