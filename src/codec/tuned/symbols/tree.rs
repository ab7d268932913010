//! The *code trees*, whose leaves are the symbols: a block's bytes and common words. A symbol is coded as the path to
//! it. Each node has 16 branches and one *step* of the model picks one of them, so a symbol takes as many steps as it
//! is deep.

use crate::codec::CodecError;
use crate::codec::simd::prefetch;

/// A byte (0 to 255), or a longer string that the block's vocabulary defines.
pub type Symbol = u16;

pub const MAX_SYMBOLS: usize = 1 << 15;
pub const MAX_NODES: usize = 1 << 13;
pub const MAX_DEPTH: u32 = 5;
pub const BRANCHES: usize = 16;
/// How many binary decisions pick a branch.
pub const LEVELS: usize = 4;

/// What a branch leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    Node(usize),
    Leaf(Symbol),
    Nothing,
}

/// A child is stored as a node's number, as this flag plus a symbol, or as zero for nothing. Zero is free because no
/// branch leads to a root.
const LEAF_FLAG: u16 = 1 << 15;

/// The branches from a root to a symbol, four bits each, the first lowest. A 1 bit above them marks the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Path(u32);

impl Path {
    pub const NONE: Self = Self(0);

    /// The next branch, or [`BRANCHES`] if there is none.
    #[inline(always)]
    pub fn branch(self) -> usize {
        std::hint::select_unpredictable(self == Self::NONE, BRANCHES, self.0 as usize % BRANCHES)
    }

    /// The rest of the path if it goes through `branch`, and otherwise [`Self::NONE`].
    #[inline(always)]
    pub fn after(self, branch: usize) -> Self {
        std::hint::select_unpredictable(self.0 as usize % BRANCHES == branch, Self(self.0 >> 4), Self::NONE)
    }
}

/// Two trees, whose roots are nodes 0 and 1. The second is for the symbol after a letter, where a word is being spelled
/// out.
pub struct Trees {
    children: Vec<[u16; BRANCHES]>,
    paths: Vec<[Path; 2]>,
}

impl Trees {
    pub fn empty() -> Self {
        Self {
            children: vec![[0; BRANCHES]; 2],
            paths: vec![[Path::NONE; 2]; 256],
        }
    }

    /// The tree for a block whose symbols are just the bytes: one step for the high nibble and one for the low.
    pub fn nibbles() -> Self {
        let mut children = vec![std::array::from_fn(|high| 2 + high as u16), [0; BRANCHES]];
        children.extend((0..16).map(|high| std::array::from_fn(|low| LEAF_FLAG | high << 4 | low as u16)));
        let paths = (0..256)
            .map(|byte| [Path(0x100 | (byte & 15) << 4 | byte >> 4), Path::NONE])
            .collect();
        Self { children, paths }
    }

    /// Adds a leaf at `place`, whose `depth` hexadecimal digits are the branches to it. No other leaf may be above or
    /// below it.
    pub fn insert(&mut self, root: usize, place: u32, depth: u32, symbol: Symbol) -> Result<(), CodecError> {
        let mut node = root;
        let mut path = 1 << (4 * depth);
        for step in 0..depth {
            let branch = place >> (4 * (depth - 1 - step)) & 15;
            path |= branch << (4 * step);
            let next_node = self.children.len();
            let child = &mut self.children[node][branch as usize];
            if step + 1 == depth {
                *child = LEAF_FLAG | symbol;
            } else if *child != 0 {
                node = usize::from(*child);
            } else if next_node < MAX_NODES {
                *child = next_node as u16;
                node = next_node;
                self.children.push([0; BRANCHES]);
            } else {
                return Err(CodecError::Corrupt("the code trees have too many nodes"));
            }
        }
        self.paths
            .resize(self.paths.len().max(usize::from(symbol) + 1), [Path::NONE; 2]);
        match std::mem::replace(&mut self.paths[usize::from(symbol)][root], Path(path)) {
            Path::NONE => Ok(()),
            _ => Err(CodecError::Corrupt("a code tree holds a symbol twice")),
        }
    }

    pub fn node_count(&self) -> usize {
        self.children.len()
    }

    #[inline(always)]
    pub fn path(&self, root: usize, symbol: Symbol) -> Path {
        self.paths[usize::from(symbol)][root % 2]
    }

    /// Prefetches what [`Self::child`] reads.
    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        prefetch(self.children.as_ptr().wrapping_add(node));
    }

    #[inline(always)]
    pub fn child(&self, node: usize, branch: usize) -> Child {
        match self.children[node][branch % BRANCHES] {
            leaf @ LEAF_FLAG.. => Child::Leaf(leaf - LEAF_FLAG),
            0 => Child::Nothing,
            node => Child::Node(node.into()),
        }
    }
}
