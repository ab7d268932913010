//! A block's symbols: what each one spells, and where it is in the code trees.
//!
//! Text brings its own vocabulary, in which a common word is one symbol and the space after it is implied. That
//! halves the steps that prose takes, and lets a short context reach several words back.

use super::recipe::Edition;
use super::spelling::{MAX_SPELLING_BYTES, SymbolKind, Traits};
use super::tree::{MAX_DEPTH, MAX_SYMBOLS, Symbol, Trees};
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use std::collections::HashMap;

pub const MAX_LISTING_BYTES: usize = 1 << 20;

// The commands of a listing. One below `SET_DEPTH` starts an entry, and is how many bytes it shares with the last.
const SET_DEPTH: u8 = 32;
const SECOND_TREE: u8 = SET_DEPTH + MAX_DEPTH as u8;
/// Comes before a byte of a spelling that would read as a command.
const QUOTE: u8 = 63;

pub struct Vocabulary {
    pub trees: Trees,
    /// The root of the tree for the symbol after a letter.
    root_after_letter: usize,
    edition: Edition,
    traits: Vec<Traits>,
    spellings: Vec<[u8; MAX_SPELLING_BYTES]>,
}

impl Vocabulary {
    /// The 256 bytes, each as two nibbles.
    pub fn plain(edition: Edition) -> Self {
        Self::of_bytes(Trees::nibbles(), edition)
    }

    fn of_bytes(trees: Trees, edition: Edition) -> Self {
        let mut vocabulary = Self {
            trees,
            root_after_letter: 0,
            edition,
            traits: Vec::new(),
            spellings: Vec::new(),
        };
        for byte in 0..=u8::MAX {
            vocabulary.define(&[byte]);
        }
        vocabulary
    }

    fn define(&mut self, spelling: &[u8]) -> Symbol {
        self.traits.push(Traits::of(spelling, self.edition));
        let mut padded = [0; MAX_SPELLING_BYTES];
        padded[..spelling.len()].copy_from_slice(spelling);
        self.spellings.push(padded);
        (self.traits.len() - 1) as Symbol
    }

    /// Reads what [`Listing`] wrote.
    pub fn from_listing(mut listing: &[u8], edition: Edition) -> Result<Self, CodecError> {
        let mut vocabulary = Self::of_bytes(Trees::empty(), edition);
        let mut symbols: HashMap<Vec<u8>, Symbol> = HashMap::new();
        let mut spelling = Vec::new();
        let mut depth = 1;
        // The trees' leaves are numbered as if all were at the greatest depth.
        let mut next_leaf = 0u32;
        let leaves_under = |depth: u32| 1 << (4 * (MAX_DEPTH - depth));
        while let Some(&command) = listing.split_off_first() {
            match command {
                ..SET_DEPTH => {
                    read_spelling(&mut listing, command.into(), &mut spelling)?;
                    let symbol = match (&spelling[..], symbols.get(&spelling)) {
                        (&[byte], _) => byte.into(),
                        (_, Some(&known)) => known,
                        _ if vocabulary.traits.len() == MAX_SYMBOLS => {
                            return Err(CodecError::Corrupt("the vocabulary has too many symbols"));
                        }
                        _ => *symbols.entry(spelling.clone()).or_insert(vocabulary.define(&spelling)),
                    };
                    let place = next_leaf.div_ceil(leaves_under(depth));
                    next_leaf = (place + 1) * leaves_under(depth);
                    if next_leaf > leaves_under(0) {
                        return Err(CodecError::Corrupt("a code tree is overfull"));
                    }
                    vocabulary
                        .trees
                        .insert(vocabulary.root_after_letter, place, depth, symbol)?;
                    if vocabulary.root_after_letter == 0 {
                        let traits = &mut vocabulary.traits[usize::from(symbol)];
                        if traits.tail == SymbolKind::Word {
                            traits.view = 128 + (place * leaves_under(depth) / leaves_under(2) / 2) as u8;
                        }
                    }
                }
                SET_DEPTH..SECOND_TREE => depth = u32::from(command - SET_DEPTH) + 1,
                SECOND_TREE if vocabulary.root_after_letter == 0 => {
                    vocabulary.root_after_letter = 1;
                    next_leaf = 0;
                }
                _ => return Err(CodecError::Corrupt("the vocabulary has an unknown command")),
            }
        }
        Ok(vocabulary)
    }

    #[inline(always)]
    pub fn traits(&self, symbol: Symbol) -> &Traits {
        &self.traits[usize::from(symbol)]
    }

    /// Starts loading what [`Self::traits`] reads.
    #[inline(always)]
    pub fn prefetch_traits(&self, symbol: Symbol) {
        prefetch(self.traits.as_ptr().wrapping_add(symbol.into()));
    }

    /// The root of the tree for the symbol after `symbol`.
    #[inline(always)]
    pub fn root_after(&self, symbol: Symbol) -> usize {
        self.root_after_letter & usize::from(self.traits(symbol).tail == SymbolKind::Letter)
    }

    /// With zeros after it, up to the greatest length.
    #[inline(always)]
    pub fn padded_spelling(&self, symbol: Symbol) -> &[u8; MAX_SPELLING_BYTES] {
        &self.spellings[usize::from(symbol)]
    }

    /// Whether each symbol is one byte.
    pub fn is_bytes(&self) -> bool {
        self.traits.len() == 256
    }

    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.spellings
            .iter()
            .zip(&self.traits)
            .map(|(padded, traits)| &padded[..traits.len.into()])
    }
}

fn read_spelling(listing: &mut &[u8], shared: usize, spelling: &mut Vec<u8>) -> Result<(), CodecError> {
    if shared > spelling.len() {
        return Err(CodecError::Corrupt(
            "a vocabulary entry shares more bytes than there are",
        ));
    }
    spelling.truncate(shared);
    while let &[QUOTE, byte, ref rest @ ..] | &[byte @ 64..=255, ref rest @ ..] = *listing {
        if spelling.len() == MAX_SPELLING_BYTES {
            return Err(CodecError::Corrupt("a vocabulary entry is too long"));
        }
        spelling.push(byte);
        *listing = rest;
    }
    Ok(())
}

/// Writes a vocabulary as the leaves of its trees, from left to right.
#[derive(Default)]
pub struct Listing {
    pub bytes: Vec<u8>,
    depth: u32,
    previous: Vec<u8>,
}

impl Listing {
    pub fn add(&mut self, spelling: &[u8], depth: u32) {
        if depth != self.depth {
            self.bytes.push(SET_DEPTH + depth as u8 - 1);
            self.depth = depth;
        }
        let shared = spelling
            .iter()
            .zip(&self.previous)
            .take_while(|(new, old)| new == old)
            .count();
        let shared = shared.min(usize::from(SET_DEPTH) - 1);
        self.bytes.push(shared as u8);
        for &byte in &spelling[shared..] {
            if byte <= QUOTE {
                self.bytes.push(QUOTE);
            }
            self.bytes.push(byte);
        }
        spelling.clone_into(&mut self.previous);
    }

    pub fn start_second_tree(&mut self) {
        self.bytes.push(SECOND_TREE);
    }
}

#[cfg(test)]
mod tests {
    use super::super::tree::Child;
    use super::*;

    #[test]
    fn leaves_are_placed_from_left_to_right() {
        let mut listing = Listing::default();
        for (spelling, depth) in [(&b" "[..], 1), (b"the", 2), (b"then", 2), (b"", 1)] {
            listing.add(spelling, depth);
        }
        assert_eq!(listing.bytes, b"\x20\x00? \x21\x00the\x03n\x20\x00");
        let trees = Vocabulary::from_listing(&listing.bytes, Edition::First).unwrap().trees;
        let places = [(0, 0), (0, 1), (2, 0), (2, 1), (2, 2), (0, 2)].map(|(node, branch)| trees.child(node, branch));
        assert_eq!(
            places,
            [
                Child::Leaf(32),
                Child::Node(2),
                Child::Leaf(256),
                Child::Leaf(257),
                Child::Nothing,
                Child::Leaf(258)
            ]
        );
    }

    #[test]
    fn impossible_listings_are_corrupt() {
        let seventeen_leaves: Vec<u8> = (b'a'..=b'q').flat_map(|letter| [0, letter]).collect();
        let too_long = [&[0][..], &[b'a'; MAX_SPELLING_BYTES + 1]].concat();
        let listings = [
            &b"\x00a\x00a"[..],
            b"\x00a\x02b",
            b"a",
            b"\x00a?",
            &[SECOND_TREE; 2],
            &seventeen_leaves,
            &too_long,
        ];
        for listing in listings {
            assert!(
                matches!(
                    Vocabulary::from_listing(listing, Edition::First),
                    Err(CodecError::Corrupt(_))
                ),
                "{listing:?}"
            );
        }
    }
}
