//! Predicts the Huffman code lengths that a compressor chooses for given symbol counts.
//!
//! Many codes are optimal for the same counts, and a compressor's choice among them follows from how it breaks ties. In
//! zlib's family that depends on the exact moves of a binary heap, so the heap here is part of the format. Other
//! compressors take only the number of codewords of each length from their tree, and assign them in sorted order.

use super::super::alphabet::{LITLEN_SYMBOLS, MAX_CODE_BITS};

const MAX_NODES: usize = 2 * LITLEN_SYMBOLS;

/// How ties between equal weights are broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As zlib does: the shallower subtree first, and then in the heap's order.
    Heap,
    /// As most other compressors do: symbols before subtrees.
    Shallow,
    /// As Go does: subtrees before symbols.
    Deep,
}

impl Style {
    pub const ALL: [Self; 3] = [Self::Heap, Self::Shallow, Self::Deep];
}

/// A subtree: its weight, its tie-break and its number, from the highest bits down. The number is not compared.
#[derive(Clone, Copy, Default)]
struct Node(u64);

impl Node {
    fn new(weight: u64, tie: u16, number: usize) -> Self {
        Self(weight << 32 | u64::from(tie) << 16 | number as u64)
    }

    fn leaf(count: u32, symbol: usize, style: Style) -> Self {
        Self::new(count.into(), if style == Style::Deep { u16::MAX } else { 0 }, symbol)
    }

    fn join(self, other: Self, number: usize, style: Style) -> Self {
        let tie = if style == Style::Heap {
            (self.key() as u16).max(other.key() as u16) + 1
        } else {
            number as u16
        };
        Self::new((self.0 >> 32) + (other.0 >> 32), tie, number)
    }

    fn key(self) -> u64 {
        self.0 >> 16
    }

    fn number(self) -> usize {
        usize::from(self.0 as u16)
    }
}

/// A binary min-heap, whose root is at index 1.
struct Heap {
    nodes: [Node; LITLEN_SYMBOLS + 2],
    len: usize,
}

impl Heap {
    fn push(&mut self, node: Node) {
        self.len += 1;
        self.nodes[self.len] = node;
    }

    /// Puts `node` at `at`, or as far below that as the heap's order requires.
    fn sink(&mut self, mut at: usize, node: Node) {
        while 2 * at <= self.len {
            let left = 2 * at;
            let child = left + usize::from((left < self.len) & (self.nodes[left + 1].key() <= self.nodes[left].key()));
            if node.key() <= self.nodes[child].key() {
                break;
            }
            self.nodes[at] = self.nodes[child];
            at = child;
        }
        self.nodes[at] = node;
    }

    /// A heap of the symbols that occur. Symbols are added until there are two, so that the code is complete; Go needs
    /// only one.
    fn of_leaves(counts: &[u32], style: Style) -> Self {
        let mut heap = Self {
            nodes: [Node::default(); _],
            len: 0,
        };
        for (symbol, &count) in counts.iter().enumerate().filter(|&(_, &count)| count != 0) {
            heap.push(Node::leaf(count, symbol, style));
        }
        if heap.len == 0 {
            heap.push(Node::leaf(1, 0, style));
        }
        if heap.len == 1 && style != Style::Deep {
            let only = heap.nodes[1].number();
            heap.push(Node::leaf(1, if only < 2 { only + 1 } else { 0 }, style));
        }
        for at in (1..=heap.len / 2).rev() {
            heap.sink(at, heap.nodes[at]);
        }
        heap
    }
}

/// One length for each of `counts`, none above `max_bits`. There are 3..=286 counts, and their sum is below 2^31.
pub fn code_lengths(counts: &[u32], max_bits: usize, style: Style) -> Vec<u8> {
    let mut heap = Heap::of_leaves(counts, style);
    if heap.len == 1 {
        let only = heap.nodes[1].number();
        return (0..counts.len()).map(|symbol| u8::from(symbol == only)).collect();
    }
    // Nodes in the order in which they leave the heap. The pair at 2 i and 2 i + 1 has parent counts.len() + i.
    let mut taken = Vec::with_capacity(2 * heap.len);
    while heap.len > 1 {
        let first = heap.nodes[1];
        heap.len -= 1;
        heap.sink(1, heap.nodes[heap.len + 1]);
        let second = heap.nodes[1];
        heap.sink(1, first.join(second, counts.len() + taken.len() / 2, style));
        taken.extend([first.number(), second.number()]);
    }

    let mut depths = [0u8; MAX_NODES];
    for (index, &node) in taken.iter().enumerate().rev() {
        depths[node] = (depths[counts.len() + index / 2] + 1).min(max_bits as u8);
    }
    let mut lengths = depths[..counts.len()].to_vec();
    let mut leaves = taken;
    leaves.retain(|&node| node < counts.len());
    let mut per_length = [0; MAX_CODE_BITS + 1];
    for &leaf in &leaves {
        per_length[usize::from(lengths[leaf])] += 1;
    }

    let repaired = repair(&mut per_length[..=max_bits]);
    if style != Style::Heap {
        leaves.sort_unstable_by_key(|&leaf| (counts[leaf], leaf));
    }
    if repaired || style != Style::Heap {
        let of_length = |bits: usize| std::iter::repeat_n(bits as u8, per_length[bits]);
        let longest_first = (1..=max_bits).rev().flat_map(of_length);
        for (leaf, length) in leaves.into_iter().zip(longest_first) {
            lengths[leaf] = length;
        }
    }
    lengths
}

/// Makes the numbers of codewords of each length a valid code again, after leaves that were too deep have been moved up
/// to the greatest length. Returns whether that changed anything.
fn repair(per_length: &mut [usize]) -> bool {
    let max_bits = per_length.len() - 1;
    let space: usize = (0..=max_bits).map(|bits| per_length[bits] << (max_bits - bits)).sum();
    let excess = space - (1 << max_bits);
    for _ in 0..excess {
        let bits = (1..max_bits)
            .rfind(|&bits| per_length[bits] != 0)
            .expect("fewer symbols than longest codewords");
        per_length[bits] -= 1;
        per_length[bits + 1] += 2;
        per_length[max_bits] -= 1;
    }
    excess != 0
}
