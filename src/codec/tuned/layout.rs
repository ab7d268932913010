//! Shapes a code tree so that common symbols take few steps. Only the encoder does this.

use super::tree::{BRANCHES, MAX_DEPTH};
use super::vocabulary::{Kind, Listing};

pub struct Leaf<'a> {
    pub spelling: &'a [u8],
    pub count: u32,
    pub depth: u32,
}

/// Huffman's construction with 16 branches, on counts raised to at least `floor`. `leaves` are rarest first.
fn assign_depths(leaves: &mut [Leaf], floor: u64) {
    let mut weights: Vec<u64> = leaves.iter().map(|leaf| u64::from(leaf.count).max(floor)).collect();
    let mut parents = vec![0; 2 * leaves.len() + 1];
    let (mut next_leaf, mut next_node) = (0, leaves.len());
    let mut group = if leaves.len() < 2 { leaves.len() } else { (leaves.len() - 2) % (BRANCHES - 1) + 2 };
    while next_leaf < leaves.len() || next_node + 1 < weights.len() {
        let mut total = 0;
        for _ in 0..group {
            let leaf_is_lighter =
                next_leaf < leaves.len() && weights.get(next_node).is_none_or(|&node| weights[next_leaf] <= node);
            let taken = if leaf_is_lighter { &mut next_leaf } else { &mut next_node };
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

/// Puts symbols that occur in like places side by side, so that their statistics are pooled near the root.
fn family(spelling: &[u8]) -> u8 {
    match (Kind::of(spelling), spelling) {
        (Kind::Other, [b'0'..=b'9']) => 1,
        (Kind::Other, _) => 0,
        (Kind::Capital, _) => 2,
        (Kind::Letter, [b'A'..=b'Z']) => 3,
        (Kind::Letter, [b'a' | b'e' | b'i' | b'o' | b'u' | b'y']) => 4,
        (Kind::Letter, _) => 5,
        (Kind::Word, _) => 6,
    }
}

pub fn write_tree(mut leaves: Vec<Leaf>, listing: &mut Listing) {
    leaves.sort_by_key(|leaf| leaf.count);
    let mut floor = 1;
    loop {
        assign_depths(&mut leaves, floor);
        if leaves.iter().all(|leaf| leaf.depth <= MAX_DEPTH) {
            break;
        }
        floor *= 4;
    }
    leaves.sort_by_key(|leaf| (leaf.depth, family(leaf.spelling), leaf.spelling));
    for leaf in leaves {
        listing.add(leaf.spelling, leaf.depth);
    }
}
