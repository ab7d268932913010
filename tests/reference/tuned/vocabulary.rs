//! tuned.md: "Vocabularies".

use std::collections::HashMap;

use super::step::Version;
use super::symbol::{Kind, Symbol};
use crate::notation::{Refusal, Result, damaged_unless};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Branch {
    Nothing,
    Node(usize),
    Symbol(u32),
}

pub struct Vocabulary {
    symbols: Vec<Symbol>,
    pub nodes: Vec<[Branch; 16]>,
    pub has_second_tree: bool,
}

impl Vocabulary {
    fn without_leaves(version: Version) -> Vocabulary {
        let symbols = (0..=255).map(|byte| Symbol::new(&[byte], version)).collect();
        Vocabulary {
            symbols,
            nodes: vec![[Branch::Nothing; 16]; 2],
            has_second_tree: false,
        }
    }

    pub fn plain(version: Version) -> Vocabulary {
        let mut vocabulary = Vocabulary::without_leaves(version);
        for s in 0..256 {
            vocabulary.link_path(s, vec![s / 16, s % 16]);
        }
        vocabulary
    }

    pub fn from_word_list(mut word_list: &[u8], version: Version) -> Result<Vocabulary> {
        let mut vocabulary = Vocabulary::without_leaves(version);
        let mut known: HashMap<Vec<u8>, usize> = (0..=255).map(|byte| (vec![byte], byte.into())).collect();
        let (mut depth, mut next, mut spelling) = (1, 0usize, Vec::new());
        while let [command, rest @ ..] = word_list {
            word_list = rest;
            match usize::from(*command) {
                kept @ 0..=31 => {
                    damaged_unless(kept <= spelling.len(), "entry keeps too much")?;
                    spelling.truncate(kept);
                    while let [byte @ 64..=255, rest @ ..] | [63, byte, rest @ ..] = word_list {
                        spelling.push(*byte);
                        word_list = rest;
                    }
                    damaged_unless(spelling.len() <= 32, "entry too long")?;
                    let s = *known.entry(spelling.clone()).or_insert_with(|| {
                        vocabulary.symbols.push(Symbol::new(&spelling, version));
                        vocabulary.symbols.len() - 1
                    });
                    let size = 16usize.pow(5 - depth);
                    let position = next.next_multiple_of(size);
                    next = position + size;
                    damaged_unless(next <= 16usize.pow(5), "tree overfull")?;
                    vocabulary.add_leaf(s, position, depth)?;
                }
                command @ 32..=36 => depth = command as u32 - 31,
                37 if !vocabulary.has_second_tree => (vocabulary.has_second_tree, next) = (true, 0),
                38..=62 => return Err(Refusal::TooNew("word list command")),
                _ => return Err(Refusal::Damaged("word list command")),
            }
        }
        Ok(vocabulary)
    }

    fn add_leaf(&mut self, s: usize, position: usize, depth: u32) -> Result<()> {
        let symbol = &mut self.symbols[s];
        damaged_unless(
            symbol.paths[usize::from(self.has_second_tree)].is_empty(),
            "symbol twice in a tree",
        )?;
        if symbol.tail == Kind::Word && !self.has_second_tree {
            symbol.selector = 128 + (position >> 13) as u8;
        }
        self.link_path(s, (1..=depth).map(|digit| position >> (20 - 4 * digit) & 15).collect());
        damaged_unless(s <= 32767, "too many symbols")?;
        damaged_unless(self.nodes.len() <= 8192, "too many nodes")
    }

    /// Makes `path` lead to `s` in the latest tree.
    fn link_path(&mut self, s: usize, path: Vec<usize>) {
        let root = usize::from(self.has_second_tree);
        let mut node = root;
        for &branch in &path[..path.len() - 1] {
            if self.nodes[node][branch] == Branch::Nothing {
                self.nodes[node][branch] = Branch::Node(self.nodes.len());
                self.nodes.push([Branch::Nothing; 16]);
            }
            let Branch::Node(next) = self.nodes[node][branch] else {
                unreachable!("leaves never overlap")
            };
            node = next;
        }
        self.nodes[node][path[path.len() - 1]] = Branch::Symbol(s as u32);
        self.symbols[s].paths[root] = path;
    }

    pub fn symbol(&self, s: u32) -> &Symbol {
        &self.symbols[s as usize]
    }

    pub fn spell(&self, before: u32, s: u32, output: &mut Vec<u8>) {
        self.symbol(s).spell_after(self.symbol(before), output);
    }
}
