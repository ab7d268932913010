//! tuned.md: "Symbols" and "Vocabularies".

use std::collections::HashMap;

use crate::notation::{Refusal, Result, damaged_unless};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Capital,
    Other,
    Letter,
    Word,
}

pub struct Symbol {
    pub spelling: Vec<u8>,
    pub kind: Kind,
    pub mark: u8,
    pub view: u8,
    /// By root; empty if the symbol is not in that tree.
    pub paths: [Vec<usize>; 2],
}

fn starts_a_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || (byte > 0xC2 && byte != 0xE2)
}

impl Symbol {
    fn new(spelling: &[u8]) -> Symbol {
        let kind = match spelling {
            [] => Kind::Capital,
            [first, ..] if !starts_a_letter(*first) => Kind::Other,
            [_, rest @ ..] if rest.iter().all(|byte| (0x80..=0xBF).contains(byte)) => Kind::Letter,
            _ => Kind::Word,
        };
        let last = spelling.last().copied().unwrap_or(0);
        let mark = match (kind, last) {
            (Kind::Letter | Kind::Word, _) => 0x61,
            (_, 0x30..=0x39) => 0x30,
            _ => last,
        };
        Symbol {
            spelling: spelling.to_vec(),
            kind,
            mark,
            view: last,
            paths: Default::default(),
        }
    }
}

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
    fn without_leaves() -> Vocabulary {
        let symbols = (0..=255).map(|byte| Symbol::new(&[byte])).collect();
        Vocabulary {
            symbols,
            nodes: vec![[Branch::Nothing; 16]; 2],
            has_second_tree: false,
        }
    }

    pub fn plain() -> Vocabulary {
        let mut vocabulary = Vocabulary::without_leaves();
        for s in 0..256 {
            vocabulary.hang(s, vec![s / 16, s % 16]);
        }
        vocabulary
    }

    pub fn from_listing(mut listing: &[u8]) -> Result<Vocabulary> {
        let mut vocabulary = Vocabulary::without_leaves();
        let mut known: HashMap<Vec<u8>, usize> = (0..=255).map(|byte| (vec![byte], byte.into())).collect();
        let (mut depth, mut next, mut spelling) = (1, 0usize, Vec::new());
        while let [command, rest @ ..] = listing {
            listing = rest;
            match usize::from(*command) {
                kept @ 0..=31 => {
                    damaged_unless(kept <= spelling.len(), "entry keeps too much")?;
                    spelling.truncate(kept);
                    while let [byte @ 64..=255, rest @ ..] | [63, byte, rest @ ..] = listing {
                        spelling.push(*byte);
                        listing = rest;
                    }
                    damaged_unless(spelling.len() <= 32, "entry too long")?;
                    let s = *known.entry(spelling.clone()).or_insert_with(|| {
                        vocabulary.symbols.push(Symbol::new(&spelling));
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
                _ => return Err(Refusal::Damaged("listing command")),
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
        if symbol.kind == Kind::Word && !self.has_second_tree {
            symbol.view = 128 + (position >> 13) as u8;
        }
        self.hang(s, (1..=depth).map(|digit| position >> (20 - 4 * digit) & 15).collect());
        damaged_unless(s <= 32767, "too many symbols")?;
        damaged_unless(self.nodes.len() <= 8192, "too many nodes")
    }

    /// Makes `path` lead to `s` in the latest tree.
    fn hang(&mut self, s: usize, path: Vec<usize>) {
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

    /// Returns whether a space was put before `s`.
    pub fn spell(&self, before: u32, s: u32, output: &mut Vec<u8>) -> bool {
        let (before, symbol) = (self.symbol(before).kind, self.symbol(s));
        let spaced = before == Kind::Word && symbol.kind != Kind::Other;
        if spaced {
            output.push(0x20);
        }
        let start = output.len();
        output.extend(&symbol.spelling);
        if let (Kind::Capital, Kind::Word, [x, y, ..]) = (before, symbol.kind, &mut output[start..]) {
            if *x < 0x80 {
                *x ^= 0x20;
            } else {
                *x -= u8::from(*y & 0x20 == 0);
                *y ^= 0x20;
            }
        }
        spaced
    }
}
