//! Builds a block's code trees, whose leaves are its symbols (bytes and common words), and writes them as the *word
//! list* that the stream stores. The model takes one step for each node on the way to a leaf, so the trees are
//! Huffman's, with 16 branches a node: common symbols take few steps. There are two trees; the second is for the symbol
//! after a letter.

use crate::codec::CodecError;
use crate::codec::tuned::recipe::Version;
use crate::codec::tuned::symbols::spelling::{SymbolInfo, SymbolKind};
use crate::codec::tuned::symbols::tree::{BRANCHES, MAX_DEPTH, Symbol};
use crate::codec::tuned::symbols::vocabulary::{Vocabulary, WordListWriter};
use std::collections::HashMap;

struct Leaf<'a> {
    spelling: &'a [u8],
    count: u32,
    depth: u32,
}

/// Sets the leaves' depths by Huffman's algorithm, on counts raised to at least `floor`. `leaves` are sorted rarest
/// first.
fn huffman(leaves: &mut [Leaf], floor: u64) {
    let mut weights: Vec<u64> = leaves.iter().map(|leaf| u64::from(leaf.count).max(floor)).collect();
    let mut parents = vec![0; 2 * leaves.len() + 1];
    let mut next_leaf = 0;
    let mut next_node = leaves.len();
    // The first node takes just enough leaves that every later node is full.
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

/// Raises the rarest counts until no leaf is deeper than [`MAX_DEPTH`].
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

/// A sort key that puts symbols which occur in similar places side by side, so that they share statistics near the
/// root.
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

fn write_tree(mut leaves: Vec<Leaf>, word_list: &mut WordListWriter) {
    assign_depths(&mut leaves);
    leaves.sort_by_cached_key(|leaf| (leaf.depth, family(leaf.spelling), leaf.spelling));
    for leaf in leaves {
        word_list.add(leaf.spelling, leaf.depth);
    }
}

/// Builds the vocabulary that suits `symbols`, and returns it with its word list. `symbols` come as indices into
/// `spellings`, and are renumbered as the vocabulary numbers them.
pub fn list(
    spellings: &[Vec<u8>],
    symbols: &mut [Symbol],
    part_len: usize,
    version: Version,
) -> Result<(Vocabulary, Vec<u8>), CodecError> {
    let word_list = word_list(spellings, symbols, part_len, version);
    let vocabulary = Vocabulary::from_word_list(&word_list, version)?;
    let numbers: HashMap<&[u8], Symbol> = vocabulary.spellings().zip(0..).collect();
    // A spelling that is not listed does not occur.
    let number = |spelling: &Vec<u8>| numbers.get(&spelling[..]).copied().unwrap_or(0);
    let renumbered: Vec<Symbol> = spellings.iter().map(number).collect();
    for symbol in symbols {
        *symbol = renumbered[usize::from(*symbol)];
    }
    Ok((vocabulary, word_list))
}

fn word_list(spellings: &[Vec<u8>], symbols: &[Symbol], part_len: usize, version: Version) -> Vec<u8> {
    let ends_in_letter: Vec<bool> = spellings
        .iter()
        .map(|spelling| SymbolInfo::of(spelling, version).tail == SymbolKind::Letter)
        .collect();
    let mut counts = vec![[0u32; 2]; spellings.len()];
    for part in symbols.chunks(part_len) {
        // The first symbol of each part is coded in the first tree.
        let mut after_letter = false;
        for &symbol in part {
            counts[usize::from(symbol)][usize::from(after_letter)] += 1;
            after_letter = ends_in_letter[usize::from(symbol)];
        }
    }
    let mut word_list = WordListWriter::default();
    for tree in 0..2 {
        if tree == 1 {
            word_list.start_second_tree();
        }
        let leaf = |symbol: usize| Leaf {
            spelling: &spellings[symbol],
            count: counts[symbol][tree],
            depth: 0,
        };
        write_tree(
            (0..spellings.len()).map(leaf).filter(|leaf| leaf.count > 0).collect(),
            &mut word_list,
        );
    }
    word_list.bytes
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
