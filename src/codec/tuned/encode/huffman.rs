//! Shapes a code tree so that common symbols take few steps.

use crate::codec::CodecError;
use crate::codec::tuned::stream::recipe::Edition;
use crate::codec::tuned::stream::spelling::{SymbolKind, Traits};
use crate::codec::tuned::stream::tree::{BRANCHES, MAX_DEPTH, Symbol};
use crate::codec::tuned::stream::vocabulary::{Listing, Vocabulary};
use std::collections::HashMap;

struct Leaf<'a> {
    spelling: &'a [u8],
    count: u32,
    depth: u32,
}

/// Huffman's construction with 16 branches, on counts raised to at least `floor`. `leaves` are rarest first.
fn huffman(leaves: &mut [Leaf], floor: u64) {
    let mut weights: Vec<u64> = leaves.iter().map(|leaf| u64::from(leaf.count).max(floor)).collect();
    let mut parents = vec![0; 2 * leaves.len() + 1];
    let mut next_leaf = 0;
    let mut next_node = leaves.len();
    // The first node takes just so many leaves that every later one is full.
    let mut group = if leaves.len() < 2 {
        leaves.len()
    } else {
        (leaves.len() - 2) % (BRANCHES - 1) + 2
    };
    while next_leaf < leaves.len() || next_node + 1 < weights.len() {
        let mut total = 0;
        for _ in 0..group {
            let leaf_is_lighter =
                next_leaf < leaves.len() && weights.get(next_node).is_none_or(|&node| weights[next_leaf] <= node);
            let taken = if leaf_is_lighter {
                &mut next_leaf
            } else {
                &mut next_node
            };
            total += weights[*taken];
            parents[*taken] = weights.len();
            *taken += 1;
        }
        weights.push(total);
        group = BRANCHES;
    }
    let mut depths = vec![0; weights.len()];
    for index in (0..weights.len().saturating_sub(1)).rev() {
        depths[index] = depths[parents[index]] + 1;
    }
    for (leaf, depth) in leaves.iter_mut().zip(depths) {
        leaf.depth = depth;
    }
}

fn assign_depths(leaves: &mut [Leaf]) {
    leaves.sort_by_key(|leaf| leaf.count);
    let mut floor = 1;
    loop {
        huffman(leaves, floor);
        if leaves.iter().all(|leaf| leaf.depth <= MAX_DEPTH) {
            return;
        }
        floor *= 4;
    }
}

/// Puts symbols that occur in like places side by side, so that their statistics are pooled near the root.
fn family(spelling: &[u8]) -> u8 {
    match (SymbolKind::of(spelling), spelling) {
        (SymbolKind::Other, [b'0'..=b'9']) => 1,
        (SymbolKind::Other, _) => 0,
        (SymbolKind::Capital, _) => 2,
        (SymbolKind::Letter, [b'A'..=b'Z']) => 3,
        (SymbolKind::Letter, [b'a' | b'e' | b'i' | b'o' | b'u' | b'y']) => 4,
        (SymbolKind::Letter, _) => 5,
        (SymbolKind::Word, _) => 6,
    }
}

fn write_tree(mut leaves: Vec<Leaf>, listing: &mut Listing) {
    assign_depths(&mut leaves);
    leaves.sort_by_cached_key(|leaf| (leaf.depth, family(leaf.spelling), leaf.spelling));
    for leaf in leaves {
        listing.add(leaf.spelling, leaf.depth);
    }
}

/// The vocabulary that suits `symbols`, and its listing. They come as indices into `spellings`, and leave with the
/// numbers that the listing gives them.
pub fn list(
    spellings: &[Vec<u8>],
    symbols: &mut [Symbol],
    part_len: usize,
    edition: Edition,
) -> Result<(Vocabulary, Vec<u8>), CodecError> {
    let listing = listing(spellings, symbols, part_len, edition);
    let vocabulary = Vocabulary::from_listing(&listing, edition)?;
    let numbers: HashMap<&[u8], Symbol> = vocabulary.spellings().zip(0..).collect();
    // A spelling that is not listed does not occur.
    let number = |spelling: &Vec<u8>| numbers.get(&spelling[..]).copied().unwrap_or(0);
    let renumbered: Vec<Symbol> = spellings.iter().map(number).collect();
    for symbol in symbols {
        *symbol = renumbered[usize::from(*symbol)];
    }
    Ok((vocabulary, listing))
}

fn listing(spellings: &[Vec<u8>], symbols: &[Symbol], part_len: usize, edition: Edition) -> Vec<u8> {
    let ends_in_letter: Vec<bool> = spellings
        .iter()
        .map(|spelling| Traits::of(spelling, edition).tail == SymbolKind::Letter)
        .collect();
    let mut counts = vec![[0u32; 2]; spellings.len()];
    for part in symbols.chunks(part_len) {
        let mut after_letter = false;
        for &symbol in part {
            counts[usize::from(symbol)][usize::from(after_letter)] += 1;
            after_letter = ends_in_letter[usize::from(symbol)];
        }
    }
    let mut listing = Listing::default();
    for tree in 0..2 {
        if tree == 1 {
            listing.start_second_tree();
        }
        let leaf = |symbol: usize| Leaf {
            spelling: &spellings[symbol],
            count: counts[symbol][tree],
            depth: 0,
        };
        write_tree(
            (0..spellings.len()).map(leaf).filter(|leaf| leaf.count > 0).collect(),
            &mut listing,
        );
    }
    listing.bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depths(counts: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut leaves: Vec<_> = counts
            .map(|count| Leaf {
                spelling: &[],
                count,
                depth: 0,
            })
            .collect();
        assign_depths(&mut leaves);
        leaves.iter().map(|leaf| leaf.depth).collect()
    }

    #[test]
    fn only_the_rarest_take_a_second_step() {
        assert_eq!(depths(1..=1), [1]);
        assert_eq!(depths(1..=16), [1; 16]);
        assert_eq!(depths(1..=17), [&[2; 2][..], &[1; 15]].concat());
    }

    #[test]
    fn steeply_falling_counts_stay_within_the_greatest_depth() {
        let depths = depths((0..105).map(|rank| 17u32.pow(rank / 15)));
        assert_eq!(depths.iter().max(), Some(&MAX_DEPTH));
        assert!(depths.iter().map(|depth| 16u32.pow(MAX_DEPTH - depth)).sum::<u32>() <= 16u32.pow(MAX_DEPTH));
    }
}
