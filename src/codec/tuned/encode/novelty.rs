//! Estimates how much of a block does not repeat earlier data. The encoder sizes its hash tables by that, since a
//! repeat takes no room in them.

use crate::codec::tuned::symbols::tree::Symbol;

/// Each symbol pushes the earlier ones up by this many bits, so that 64 bits hold the last six.
const SHIFT_BITS: u32 = 10;
/// Only one hash in `2^SAMPLE_BITS` is counted.
const SAMPLE_BITS: u32 = 5;

/// About how many different sequences of six symbols there are.
pub fn novel_symbols(symbols: &[Symbol]) -> usize {
    // Eight bits of the bitmap for each sampled hash keep collisions to a few percent.
    let place_bits = (symbols.len() >> SAMPLE_BITS << 3).max(64).next_power_of_two().ilog2();
    let mut seen = vec![0u64; 1 << place_bits >> 6];
    let mut recent = 0u64;
    for &symbol in symbols {
        recent = (recent << SHIFT_BITS).wrapping_add(u64::from(symbol) << 4);
        let hash = recent.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        if hash >> (64 - SAMPLE_BITS) == 1 {
            let place = (hash << SAMPLE_BITS >> (64 - place_bits)) as usize;
            seen[place / 64] |= 1 << (place % 64);
        }
    }
    seen.iter().map(|word| word.count_ones() as usize).sum::<usize>() << SAMPLE_BITS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::Random;

    #[test]
    fn repeats_add_nothing() {
        let symbols: Vec<Symbol> = Random(1).bytes(100_000).into_iter().map(Symbol::from).collect();
        for copies in [1, 9] {
            assert!(novel_symbols(&symbols.repeat(copies)).abs_diff(100_000) < 10_000);
        }
    }
}
