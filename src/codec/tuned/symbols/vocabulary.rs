//! A block's *vocabulary*: the bytes (*spelling*) that each symbol stands for, and its leaf in the *code trees*, the
//! path to which is what the model codes. The stream stores it as a *word list*, which this file writes and reads.
//!
//! In a vocabulary for text, a common word is one symbol and the space after it is implied. That halves the steps that
//! prose takes, and lets a short context reach several words back.

use super::spelling::{MAX_SPELLING_BYTES, SymbolInfo, SymbolKind};
use super::tree::{MAX_DEPTH, MAX_SYMBOLS, Symbol, Trees};
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::tuned::recipe::Version;
use std::collections::HashMap;

pub const MAX_WORD_LIST_BYTES: usize = 1 << 20;

// The commands of a word list. A byte below `SET_DEPTH` starts an entry, and says how many bytes it shares with the
// entry before.
const SET_DEPTH: u8 = 32;
const SECOND_TREE: u8 = SET_DEPTH + MAX_DEPTH as u8;
/// From here up to [`QUOTE`], commands are left for later versions to define.
const FIRST_RESERVED: u8 = SECOND_TREE + 1;
/// Escapes a byte of a spelling that would otherwise read as a command.
const QUOTE: u8 = 63;

pub struct Vocabulary {
    pub trees: Trees,
    /// The root of the tree for the symbol after a letter.
    root_after_letter: usize,
    version: Version,
    info: Vec<SymbolInfo>,
    spellings: Vec<[u8; MAX_SPELLING_BYTES]>,
}

impl Vocabulary {
    /// The vocabulary of a block without a word list: the 256 bytes, each coded as two nibbles.
    pub fn plain(version: Version) -> Self {
        Self::of_bytes(Trees::nibbles(), version)
    }

    fn of_bytes(trees: Trees, version: Version) -> Self {
        let mut vocabulary = Self {
            trees,
            root_after_letter: 0,
            version,
            info: Vec::new(),
            spellings: Vec::new(),
        };
        for byte in 0..=u8::MAX {
            vocabulary.define(&[byte]);
        }
        vocabulary
    }

    fn define(&mut self, spelling: &[u8]) -> Symbol {
        self.info.push(SymbolInfo::of(spelling, self.version));
        let mut padded = [0; MAX_SPELLING_BYTES];
        padded[..spelling.len()].copy_from_slice(spelling);
        self.spellings.push(padded);
        (self.info.len() - 1) as Symbol
    }

    /// Reads what [`WordListWriter`] wrote.
    pub fn from_word_list(mut word_list: &[u8], version: Version) -> Result<Self, CodecError> {
        let mut vocabulary = Self::of_bytes(Trees::empty(), version);
        let mut symbols: HashMap<Vec<u8>, Symbol> = HashMap::new();
        let mut spelling = Vec::new();
        let mut depth = 1;
        // The trees' leaves are numbered as if all were at the greatest depth.
        let mut next_leaf = 0u32;
        let leaves_under = |depth: u32| 1 << (4 * (MAX_DEPTH - depth));
        while let Some(&command) = word_list.split_off_first() {
            match command {
                ..SET_DEPTH => {
                    read_spelling(&mut word_list, command.into(), &mut spelling)?;
                    let symbol = match (&spelling[..], symbols.get(&spelling)) {
                        (&[byte], _) => byte.into(),
                        (_, Some(&known)) => known,
                        _ if vocabulary.info.len() == MAX_SYMBOLS => {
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
                        let info = &mut vocabulary.info[usize::from(symbol)];
                        if info.tail == SymbolKind::Word {
                            // Words that lie close in the tree share mixer weights: see `SymbolInfo::selector`.
                            info.selector = 128 + (place * leaves_under(depth) / leaves_under(2) / 2) as u8;
                        }
                    }
                }
                SET_DEPTH..SECOND_TREE => depth = u32::from(command - SET_DEPTH) + 1,
                SECOND_TREE if vocabulary.root_after_letter == 0 => {
                    vocabulary.root_after_letter = 1;
                    next_leaf = 0;
                }
                FIRST_RESERVED..QUOTE => return Err(CodecError::Unsupported("the word list uses an unknown command")),
                _ => return Err(CodecError::Corrupt("the word list has a command out of place")),
            }
        }
        Ok(vocabulary)
    }

    #[inline(always)]
    pub fn info(&self, symbol: Symbol) -> &SymbolInfo {
        &self.info[usize::from(symbol)]
    }

    /// Prefetches what [`Self::info`] reads.
    #[inline(always)]
    pub fn prefetch_info(&self, symbol: Symbol) {
        prefetch(self.info.as_ptr().wrapping_add(symbol.into()));
    }

    /// The root of the tree for the symbol after `symbol`.
    #[inline(always)]
    pub fn root_after(&self, symbol: Symbol) -> usize {
        self.root_after_letter & usize::from(self.info(symbol).tail == SymbolKind::Letter)
    }

    /// The symbol's bytes, padded with zeros to the greatest length.
    #[inline(always)]
    pub fn padded_spelling(&self, symbol: Symbol) -> &[u8; MAX_SPELLING_BYTES] {
        &self.spellings[usize::from(symbol)]
    }

    /// Whether each symbol is one byte.
    pub fn is_bytes(&self) -> bool {
        self.info.len() == 256
    }

    pub fn spellings(&self) -> impl Iterator<Item = &[u8]> {
        self.spellings
            .iter()
            .zip(&self.info)
            .map(|(padded, info)| &padded[..info.len.into()])
    }
}

fn read_spelling(word_list: &mut &[u8], shared: usize, spelling: &mut Vec<u8>) -> Result<(), CodecError> {
    if shared > spelling.len() {
        return Err(CodecError::Corrupt(
            "a vocabulary entry shares more bytes than there are",
        ));
    }
    spelling.truncate(shared);
    while let &[QUOTE, byte, ref rest @ ..] | &[byte @ 64..=255, ref rest @ ..] = *word_list {
        if spelling.len() == MAX_SPELLING_BYTES {
            return Err(CodecError::Corrupt("a vocabulary entry is too long"));
        }
        spelling.push(byte);
        *word_list = rest;
    }
    Ok(())
}

/// Writes a word list: the leaves of the code trees from left to right, each without the prefix that it shares with the
/// one before.
#[derive(Default)]
pub struct WordListWriter {
    pub bytes: Vec<u8>,
    depth: u32,
    previous: Vec<u8>,
}

impl WordListWriter {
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
    use super::*;
    use crate::codec::tuned::symbols::tree::Child;

    #[test]
    fn leaves_are_placed_from_left_to_right() {
        let mut word_list = WordListWriter::default();
        for (spelling, depth) in [(&b" "[..], 1), (b"the", 2), (b"then", 2), (b"", 1)] {
            word_list.add(spelling, depth);
        }
        assert_eq!(word_list.bytes, b"\x20\x00? \x21\x00the\x03n\x20\x00");
        let trees = Vocabulary::from_word_list(&word_list.bytes, Version::V1).unwrap().trees;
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
    fn reserved_commands_are_unsupported() {
        for command in 38..63 {
            let outcome = Vocabulary::from_word_list(&[0, b'a', command], Version::V2);
            assert!(matches!(outcome, Err(CodecError::Unsupported(_))), "{command}");
        }
    }

    #[test]
    fn impossible_word_lists_are_corrupt() {
        let seventeen_leaves: Vec<u8> = (b'a'..=b'q').flat_map(|letter| [0, letter]).collect();
        let too_long = [&[0][..], &[b'a'; MAX_SPELLING_BYTES + 1]].concat();
        let word_lists = [
            &b"\x00a\x00a"[..],
            b"\x00a\x02b",
            b"a",
            b"\x00a?",
            &[SECOND_TREE; 2],
            &seventeen_leaves,
            &too_long,
        ];
        for word_list in word_lists {
            assert!(
                matches!(
                    Vocabulary::from_word_list(word_list, Version::V1),
                    Err(CodecError::Corrupt(_))
                ),
                "{word_list:?}"
            );
        }
    }
}
