//! Follows one symbol (a byte or a word) down its code tree, which has 16 branches a node and the symbols as leaves.
//! For each node on the way it fills in a [`Step`], from which the model predicts the branch: the keys under which the
//! contexts' statistics are stored, and the branch that the match (an earlier occurrence of the last symbols) expects.

use super::matching;
use crate::codec::simd::{Vector, WideLanes, load_alone};
use crate::codec::tuned::recipe::{BEST_GROUPS, GROUP, MAX_SELECTORS};
use crate::codec::tuned::symbols::tree::{BRANCHES, Path};
use std::hint::select_unpredictable as select;

/// How many values [`Step::stage`] has.
const STAGES: usize = 6;

/// What the next symbol's steps are predicted from.
#[derive(Default)]
pub struct SymbolContext {
    pub hashes: [WideLanes; BEST_GROUPS],
    /// The root of the code tree that the symbol is in.
    pub root: usize,
    /// The path to the symbol that the match predicts.
    pub predicted: Path,
    pub match_state: u8,
    pub selectors: [u8; MAX_SELECTORS],
}

/// All that the model needs to know for one step.
#[derive(Clone, Copy)]
pub struct Step<const GROUPS: usize> {
    /// For each context, the high bits pick a bucket of the hash table. The low ones are a check, which tells it from
    /// other contexts in that bucket.
    pub keys: [WideLanes; GROUPS],
    pub node: u16,
    /// The branch that the match predicts, or [`BRANCHES`].
    pub predicted_branch: u8,
    pub match_state: u8,
    /// In the first tree the node's depth, up to 3. In the second, which codes the symbol after a letter, 4 at the root
    /// and 5 below it.
    pub stage: u8,
    /// 0 at the first tree's root and 1 below it; 2 and 3 in the second tree.
    pub coarse_stage: u8,
    /// 0 if the match predicts nothing here, 1 if it is short, 2 if long.
    pub match_grade: u8,
    pub selectors: [u8; MAX_SELECTORS],
}

impl<const GROUPS: usize> Step<GROUPS> {
    /// An index of mixer weights, from one of the *selectors*: bytes of context, such as the column, whose values each
    /// have weights of their own.
    #[inline(always)]
    pub fn by_selector(&self, selector: usize) -> usize {
        usize::from(self.selectors[selector]) * 4 + usize::from(self.coarse_stage)
    }

    /// The index of the mixer's weight for the match.
    #[inline(always)]
    pub fn by_match(&self, orders_seen: usize) -> usize {
        (usize::from(self.match_state) * STAGES + usize::from(self.stage)) * 4 + orders_seen
    }
}

impl<const GROUPS: usize> Default for Step<GROUPS> {
    fn default() -> Self {
        Self {
            keys: [[0; GROUP]; GROUPS],
            node: 0,
            predicted_branch: 0,
            match_state: 0,
            stage: 0,
            coarse_stage: 0,
            match_grade: 0,
            selectors: [0; MAX_SELECTORS],
        }
    }
}

#[derive(Clone)]
pub struct SymbolPath<const GROUPS: usize> {
    pub step: Step<GROUPS>,
    hashes: [WideLanes; GROUPS],
    depth: u8,
    /// The rest of the path to the symbol that the match predicts.
    predicted: Path,
}

impl<const GROUPS: usize> SymbolPath<GROUPS> {
    pub fn new() -> Self {
        Self {
            step: Step::default(),
            hashes: [[0; GROUP]; GROUPS],
            depth: 0,
            predicted: Path::NONE,
        }
    }

    /// Sets the keys of a symbol's first step.
    #[inline(always)]
    pub fn set_root_keys<V: Vector>(&mut self, context: &SymbolContext) {
        for group in 0..GROUPS {
            self.hashes[group] = salted::<V>(&context.hashes[group]);
            self.step.keys[group] = node_keys::<V>(self.hashes[group], context.root).wide_lanes();
        }
    }

    /// Fills in all of a symbol's first step but its keys.
    #[inline(always)]
    pub fn start(&mut self, context: &SymbolContext) {
        let root = context.root as u8;
        let predicted_branch = context.predicted.branch();
        self.step = Step {
            keys: self.step.keys,
            node: root.into(),
            predicted_branch: predicted_branch as u8,
            match_state: context.match_state,
            stage: 4 * root,
            coarse_stage: 2 * root,
            match_grade: select(predicted_branch == BRANCHES, 0, matching::grade(context.match_state)),
            selectors: context.selectors,
        };
        self.depth = 0;
        self.predicted = context.predicted;
    }

    /// Goes down `branch` to `node`. A key's bucket starts at bit `bucket_shift`.
    #[inline(always)]
    pub fn descend<V: Vector>(&mut self, branch: usize, node: usize, bucket_shift: u32) {
        let step = &mut self.step;
        // Every other step keeps its buckets in the memory pages of the step before, which saves a TLB miss.
        let stays_in_page = V::wide_splat(u32::from(self.depth.is_multiple_of(2)).wrapping_neg());
        // This changes only the lowest bits of the bucket and of the check.
        let offset = V::wide_splat((branch as u32 + 1) * ((1 << bucket_shift) + 1));
        for group in 0..GROUPS {
            let near = V::from_wide(step.keys[group]).xor(offset).and(stays_in_page);
            step.keys[group] = near
                .or(node_keys::<V>(self.hashes[group], node).without(stays_in_page))
                .wide_lanes();
        }
        self.depth += 1;
        self.predicted = self.predicted.after(branch);
        step.node = node as u16;
        step.predicted_branch = self.predicted.branch() as u8;
        step.stage = select(step.stage < 4, self.depth.min(3), 5);
        step.coarse_stage |= 1;
        step.match_grade = select(self.predicted == Path::NONE, 0, step.match_grade);
    }
}

/// Mixes each context's index into its hash. The contexts of a group share a table, so equal hashes must not give equal
/// keys.
#[inline(always)]
pub fn salted<V: Vector>(stored: &WideLanes) -> WideLanes {
    // The hashes have just been stored one by one. Loading them as one vector would wait for all earlier stores to
    // finish.
    let mut hashes = [0; GROUP];
    for context in 0..GROUP {
        hashes[context] = load_alone(&stored[context]);
    }
    let salts = V::from_wide([0, 1, 2, 3, 4, 5, 6, 7]).wide_mul(V::wide_splat(0x3c6e_f372));
    let mixed = V::from_wide(hashes)
        .wide_add(salts)
        .wide_mul(V::wide_splat(0x2545_f491));
    mixed.xor(mixed.wide_shift_right(15)).wide_lanes()
}

#[inline(always)]
pub fn node_keys<V: Vector>(hashes: WideLanes, node: usize) -> V {
    V::from_wide(hashes)
        .wide_add(V::wide_splat((node as u32).wrapping_mul(0x632b_e5ab)))
        .wide_mul(V::wide_splat(0x9e37_79b1))
}
