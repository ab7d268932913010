//! deflate-tokens.md, "The chains" and "The search": finds matches through hash chains, one candidate at a time.

use std::collections::HashMap;

use super::parameters::{Parameters, Parse};
use super::symbols::{LITERAL, Token};

pub struct Chains<'a> {
    h: &'a [u8],
    hash: usize,
    bits: usize,
    pub cursor: usize,
    /// The inserted positions of each hash, in rising order.
    inserted: HashMap<u32, Vec<usize>>,
}

/// The arguments of `search`, but for the position.
#[derive(Clone, Copy)]
struct Query {
    end: usize,
    beat: usize,
    depth: usize,
    nice: usize,
    first_reach: usize,
    reach: usize,
    rounds: bool,
    skips_runs: bool,
}

pub fn agree(h: &[u8], q: usize, p: usize, most: usize) -> usize {
    (0..most).take_while(|n| h[q + n] == h[p + n]).count()
}

impl<'a> Chains<'a> {
    fn new(h: &'a [u8], hash: usize, bits: usize) -> Chains<'a> {
        Chains {
            h,
            hash,
            bits,
            cursor: 0,
            inserted: HashMap::new(),
        }
    }

    fn width(&self) -> usize {
        if matches!(self.hash, 1..=3) { 4 } else { 3 }
    }

    fn hash_of(&self, q: usize) -> u32 {
        let bytes = &self.h[q..q + self.width()];
        let v = bytes.iter().rev().fold(0, |v, &byte| v << 8 | u32::from(byte));
        let hash = match self.hash {
            0 => bytes
                .iter()
                .fold(0, |hash, &byte| hash << self.bits.div_ceil(3) ^ u32::from(byte)),
            1 => v.wrapping_mul(0x9E37_79B1) >> (32 - self.bits),
            2 => v.wrapping_add(1).wrapping_mul(66521) >> 16,
            3 | 4 => v.wrapping_mul(0x1E35_A7BD) >> (32 - self.bits),
            _ => v ^ (v >> 17),
        };
        hash % (1 << self.bits)
    }

    pub fn insert(&mut self, q: usize) {
        for position in self.cursor..=q {
            if position + self.width() <= self.h.len() {
                self.inserted.entry(self.hash_of(position)).or_default().push(position);
            }
        }
        self.cursor = self.cursor.max(q + 1);
    }

    pub fn candidates(&self, p: usize) -> impl Iterator<Item = usize> {
        let positions = self.inserted.get(&self.hash_of(p)).map_or(&[][..], Vec::as_slice);
        positions[..positions.partition_point(|&q| q < p)].iter().rev().copied()
    }

    fn search(&mut self, p: usize, query: Query, visits: &mut usize) -> Vec<Token> {
        let Query {
            mut beat,
            mut depth,
            rounds,
            ..
        } = query;
        let (h, width, most) = (self.h, self.width(), (query.end - p).min(258));
        let mut steps: Vec<Token> = Vec::new();
        if most < width || most <= beat || depth == 0 {
            return steps;
        }
        self.insert(p);
        if rounds {
            depth = depth.next_multiple_of(3);
        }
        let mut before = None;
        for q in self.candidates(p) {
            if p - q > before.map_or(query.first_reach, |_| query.reach) {
                break;
            }
            let is_in_a_run = || {
                h[q..=q + width]
                    .iter()
                    .chain(&h[p..p + width])
                    .all(|&byte| byte == h[p])
            };
            let free = !rounds && before == Some(q + 1) && is_in_a_run();
            before = Some(q);
            if !(free && query.skips_runs) {
                if depth == 0 {
                    break;
                }
                depth -= 1;
            }
            *visits += usize::from(!free);
            if rounds && h[q + beat - 1..=q + beat] == h[p + beat - 1..=p + beat] {
                depth -= depth % 3;
            }
            let n = agree(h, q, p, most);
            if n > beat {
                steps.pop_if(|last| free && last.distance == p - q - 1);
                steps.push(Token::new(n, p - q));
                beat = n;
                if n >= query.nice.min(most) {
                    break;
                }
            }
        }
        steps
    }
}

pub struct Search<'a> {
    pub h: &'a [u8],
    pub parameters: Parameters,
    pub chains: Chains<'a>,
    triple_chains: Option<Chains<'a>>,
    pub span_end: usize,
    pub floor: usize,
    pub visits: usize,
}

impl<'a> Search<'a> {
    pub fn new(h: &'a [u8], window: usize, parameters: Parameters) -> Search<'a> {
        Search {
            h,
            parameters,
            chains: Chains::new(h, parameters.hash, parameters.hash_bits),
            triple_chains: (parameters.hash == 3 && parameters.min_length == 3).then(|| Chains::new(h, 4, 15)),
            span_end: window,
            floor: parameters.margin,
            visits: 0,
        }
    }

    /// The length of the longest match at `p` that has this distance and stays within the span.
    pub fn longest(&self, p: usize, distance: usize) -> usize {
        agree(self.h, p - distance, p, (self.span_end - p).min(258))
    }

    pub fn miss_search(&mut self, p: usize, depth: usize, nice: usize) -> Vec<Token> {
        let reach = p.min(32767);
        let query = Query {
            end: self.span_end,
            beat: 2,
            depth,
            nice,
            first_reach: reach,
            reach,
            rounds: false,
            skips_runs: self.parameters.max_insert == 258,
        };
        self.chains.search(p, query, &mut self.visits)
    }

    pub fn find(&mut self, p: usize, beat: usize, depth: usize) -> Token {
        let parameters = &self.parameters;
        let first_reach = parameters.widest().min(p.saturating_sub(self.floor));
        let query = Query {
            end: self.span_end,
            beat,
            depth,
            nice: parameters.nice,
            first_reach,
            reach: first_reach.min(parameters.widest() - parameters.margin),
            rounds: parameters.parse == Parse::Probing,
            skips_runs: false,
        };
        let result = self.chains.search(p, query, &mut self.visits).pop().or_else(|| {
            let end = self.span_end.min(p + 3);
            let triple_chains = self.triple_chains.as_mut()?;
            triple_chains.search(p, Query { end, depth: 1, ..query }, &mut 0).pop()
        });
        let is_too_far = |t: &Token| t.length <= parameters.far_length && t.distance > parameters.far;
        result.filter(|t| !is_too_far(t)).unwrap_or(LITERAL)
    }
}
