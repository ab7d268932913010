//! The distribution over the next byte that the layers blend into, and the paper's binary tree of sums over it.
//!
//! Bytes are stored with their bits reversed. The two children of every node then lie at the same place in the two
//! halves of the level below, so a whole level is summed by plain vector additions. Each sum has exactly two terms,
//! which makes the result the same at any vector width.

use crate::codec::simd::load_alone;

pub const SYMBOLS: usize = 256;
/// A byte is coded as eight binary decisions, its highest bit first: one for each level of the tree. A 1 goes right.
pub const LEVELS: usize = 8;

/// A count as a float. Counts are below 2^31, and only the signed conversion is one vector instruction.
#[inline(always)]
pub fn float(count: u32) -> f32 {
    count.cast_signed() as f32
}

/// A byte with its bits reversed, which is its index in every array of this method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub struct Lane(u8);

impl Lane {
    #[inline(always)]
    pub const fn of(byte: u8) -> Self {
        Self(byte.reverse_bits())
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    #[inline(always)]
    pub const fn byte(self) -> u8 {
        self.0.reverse_bits()
    }

    /// Whether the path to this byte goes right at `level`.
    #[inline(always)]
    pub const fn goes_right(self, level: usize) -> bool {
        self.0 as u32 & 1 << level != 0
    }

    /// The byte that goes the other way at `level`.
    #[inline(always)]
    pub const fn turned(self, level: usize) -> Self {
        Self(self.0 ^ 1 << level)
    }

    /// The node that the path to this byte passes at `level`: a marker bit above the decisions so far.
    #[inline(always)]
    const fn node(self, level: usize) -> usize {
        1 << level | self.index() & ((1 << level) - 1)
    }
}

/// A mass for each byte, in proportion to its probability. Only ratios are ever used, so the masses are never
/// normalised.
#[repr(C, align(64))]
pub struct Distribution {
    /// Indexed by [`Lane::node`]; the second half holds the leaves.
    tree: [f32; 2 * SYMBOLS],
    total: f32,
}

impl Distribution {
    pub fn new() -> Self {
        Self {
            tree: [0.0; 2 * SYMBOLS],
            total: 0.0,
        }
    }

    /// Starts a byte: the caller fills in every mass, so that they add up to `total`.
    #[inline(always)]
    pub fn restart(&mut self, total: f32) -> &mut [f32; SYMBOLS] {
        self.total = total;
        self.masses()
    }

    /// Makes room for a layer to hold `weight` of the whole, and returns the mass that it must add. Growing the total
    /// in place of shrinking the other masses lets a sparse layer touch only the bytes that it predicts.
    #[inline(always)]
    pub fn admit(&mut self, weight: f32) -> f32 {
        let share = self.total * (weight / (1.0 - weight));
        self.total += share;
        share
    }

    #[inline(always)]
    pub fn add_to_all(&mut self, mass: f32) {
        self.masses().iter_mut().for_each(|leaf| *leaf += mass);
    }

    #[inline(always)]
    pub fn masses(&mut self) -> &mut [f32; SYMBOLS] {
        self.tree.last_chunk_mut().expect("the leaves are half of the tree")
    }

    /// Sums the masses as they now stand.
    #[inline(always)]
    pub fn sum(&mut self) -> SumTree<'_> {
        self.sum_level::<128>();
        self.sum_level::<64>();
        self.sum_level::<32>();
        self.sum_level::<16>();
        self.sum_level::<8>();
        self.sum_level::<4>();
        self.sum_level::<2>();
        self.sum_level::<1>();
        SumTree(&self.tree)
    }

    #[inline(always)]
    fn sum_level<const NODES: usize>(&mut self) {
        for node in NODES..2 * NODES {
            self.tree[node] = self.tree[node + NODES] + self.tree[node + 2 * NODES];
        }
    }
}

impl std::ops::Index<Lane> for Distribution {
    type Output = f32;

    #[inline(always)]
    fn index(&self, lane: Lane) -> &f32 {
        &self.tree[SYMBOLS + lane.index()]
    }
}

impl std::ops::IndexMut<Lane> for Distribution {
    #[inline(always)]
    fn index_mut(&mut self, lane: Lane) -> &mut f32 {
        &mut self.masses()[lane.index()]
    }
}

/// The mass under every node.
#[derive(Clone, Copy)]
pub struct SumTree<'a>(&'a [f32; 2 * SYMBOLS]);

impl SumTree<'_> {
    #[inline(always)]
    pub fn whole(self) -> f32 {
        self.0[1]
    }

    /// The greatest mass of any byte.
    #[inline(always)]
    pub fn peak(self) -> f32 {
        // Positive floats order as their bits do, and only an integer maximum is vectorised.
        f32::from_bits(self.0[SYMBOLS..].iter().fold(0, |peak, mass| mass.to_bits().max(peak)))
    }

    /// A byte whose mass is the greatest, or very nearly.
    #[inline(always)]
    pub fn heaviest(self) -> Lane {
        let labelled = self.0[SYMBOLS..]
            .iter()
            .zip(0..)
            .map(|(mass, lane)| mass.to_bits() & !0xFF | lane);
        Lane(labelled.fold(0, u32::max) as u8)
    }

    /// For each level, the probability of going right on the path to `lane`.
    #[inline(always)]
    pub fn rights(self, lane: Lane) -> [f32; LEVELS] {
        let rights: [f32; LEVELS] = std::array::from_fn(|level| load_alone(&self.0[lane.node(level) + (2 << level)]));
        let wholes: [f32; LEVELS] = std::array::from_fn(|level| load_alone(&self.0[lane.node(level)]));
        std::array::from_fn(|level| rights[level] / wholes[level])
    }

    /// The byte reached by following `lane` for `levels` decisions, and the heavier child from there on.
    #[inline(always)]
    pub fn likeliest(self, lane: Lane, levels: usize) -> Lane {
        let mut path = lane.index() & ((1 << levels) - 1);
        for level in levels..LEVELS {
            let (left, right) = (
                self.0[path + (2 << level)].to_bits(),
                self.0[path + (3 << level)].to_bits(),
            );
            path |= usize::from(right > left) << level;
        }
        Lane(path as u8)
    }
}
