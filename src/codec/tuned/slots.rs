//! Slots: what one context has seen at one node of a code tree, in one vector.
//!
//! Lanes 1 to 15 are the binary decisions that pick one of 16 branches, in heap order. Each is a counter: a signed
//! 12-bit probability above a 4-bit count, so that zero is a fresh one. Lane 0 is a tag: a 9-bit check, the branch
//! last taken and a 3-bit run state. Two slots share a cache line, and eight contexts are looked up at once.

use super::tree::BRANCHES;
use crate::codec::CodecError;
use crate::codec::simd::{Lanes, PICK_ZERO, Vector, WideLanes, byte_table, prefetch};
use crate::codec::table::Table;

/// How many contexts are looked up at once, and share a table.
pub const GROUP: usize = 8;
pub const BUCKET_BYTES: usize = 2 * size_of::<Lanes>();
pub const RUN_STATES: usize = 8;

const CHECK_MASK: u32 = 0xff80;
const ROOT_COUNT_MASK: u32 = 0xf_0000;
const COUNT_MASK: i16 = 15;

/// The next run state, after another branch than last time and then after the same. State 0 is a fresh slot;
/// 1 to 4 have seen one branch only; 5 has just changed; 6 and 7 have repeated since.
const NEXT_RUN_STATE: Lanes = byte_table([1, 5, 5, 5, 5, 5, 5, 5, 1, 2, 3, 4, 4, 6, 7, 7]);

/// The share of its error by which a counter moves, in 128ths, for each count.
const RATES: [u8; 16] = [98, 56, 39, 30, 24, 20, 17, 14, 12, 10, 8, 7, 6, 5, 4, 3];
/// A count rises if it is below the step's entry here, so the high counts stand for many observations.
const COUNT_CEILINGS: [i16; 16] = [15, 7, 9, 7, 11, 7, 9, 8, 13, 7, 9, 7, 11, 7, 10, 8];
/// What a counter moves toward, at half its scale. The margin keeps the rounding from overflowing.
const TARGET: i16 = 16368;

/// For each branch, `one` in the lanes of its path that decide 1 and `zero` in those that decide 0. Then no branch.
pub const fn path_table(one: i16, zero: i16) -> [Lanes; BRANCHES + 1] {
    let mut table = [Lanes([0; 16]); BRANCHES + 1];
    let mut branch = 0;
    while branch < BRANCHES {
        let mut child = BRANCHES + branch;
        while child > 1 {
            table[branch].0[child / 2] = if child % 2 == 1 { one } else { zero };
            child /= 2;
        }
        branch += 1;
    }
    table
}

pub static PATH_MASKS: [Lanes; BRANCHES + 1] = path_table(-1, -1);
static TARGETS: [Lanes; BRANCHES + 1] = path_table(TARGET, -TARGET);

/// For each counter, 256 times the entry for its count.
#[inline(always)]
pub fn by_count<V: Vector>(table: [u8; 16], counters: V) -> V {
    V::load(&byte_table(table))
        .pick_bytes(counters.and(V::splat(COUNT_MASK)).shift_left(8).or(V::splat(PICK_ZERO.into())))
}

/// Teaches counters which branch was taken.
pub struct Lesson<V> {
    branch: usize,
    on_path: V,
    targets: V,
    dither: V,
    count_ceiling: V,
}

impl<V: Vector> Lesson<V> {
    /// `noise` is eight bits that vary from step to step. Rounding by it lets 12 bits move by less than one.
    #[inline(always)]
    pub fn new(branch: usize, noise: u8) -> Self {
        let on_path = V::load(&PATH_MASKS[branch]);
        Self {
            branch,
            on_path,
            targets: V::load(&TARGETS[branch]),
            dither: V::splat((noise & 15).into()),
            count_ceiling: V::splat(COUNT_CEILINGS[usize::from(noise >> 4)]).and(on_path),
        }
    }

    #[inline(always)]
    pub fn apply(&self, counters: V) -> V {
        let half_move = self.targets.sub(counters.shift_right(1)).scale(by_count(RATES, counters).and(self.on_path));
        let moved = counters.add(half_move.add(half_move).add(self.dither).and(V::splat(!COUNT_MASK)));
        moved.sub(self.count_ceiling.greater(counters.and(V::splat(COUNT_MASK))))
    }
}

/// Where a group's slots are, and what their tags said.
#[derive(Clone, Copy, Default)]
pub struct Found {
    indices: WideLanes,
    checks: WideLanes,
    /// All ones for a context that was there.
    hits: WideLanes,
    pub hit_bits: u32,
    pub run_states: WideLanes,
    /// [`BRANCHES`] for a context that was not there.
    pub last_branches: WideLanes,
}

pub struct Slots {
    slots: Table<Lanes>,
    bucket_shift: u32,
    /// All ones for each context that may be found. An ablation turns some off.
    enabled: WideLanes,
}

impl Slots {
    pub fn new(bucket_bits: u32, enabled: [bool; GROUP]) -> Result<Self, CodecError> {
        let enabled = enabled.map(|on| u32::from(on).wrapping_neg());
        Ok(Self { slots: Table::zeroed(2 << bucket_bits)?, bucket_shift: 32 - bucket_bits, enabled })
    }

    #[inline(always)]
    fn keys<V: Vector>(hashes: WideLanes, node: usize) -> V {
        let salt = V::wide_splat((node as u32).wrapping_mul(0x632b_e5ab));
        V::from_wide(hashes).wide_add(salt).wide_mul(V::wide_splat(0x9e37_79b1))
    }

    #[inline(always)]
    fn first_slots<V: Vector>(&self, keys: V) -> V {
        keys.wide_shift_right(self.bucket_shift).wide_shift_left(1)
    }

    #[inline(always)]
    pub fn prefetch<V: Vector>(&self, hashes: WideLanes, node: usize) {
        for index in self.first_slots(Self::keys::<V>(hashes, node)).spilled() {
            prefetch(self.slots.wrapped(index as usize));
        }
    }

    /// Finds each context's slot. One that is not there gets the slot whose root has seen less.
    #[inline(always)]
    pub fn find<V: Vector>(&self, hashes: WideLanes, node: usize) -> Found {
        let keys = Self::keys::<V>(hashes, node);
        let first_slots = self.first_slots(keys);
        let mut heads = [[0; GROUP]; 2];
        for (context, index) in first_slots.spilled().into_iter().enumerate() {
            for way in 0..2 {
                let lanes = &self.slots.wrapped(index as usize + way).0;
                heads[way][context] = u32::from(lanes[0] as u16) | u32::from(lanes[1] as u16) << 16;
            }
        }
        let (first, second) = (V::from_wide(heads[0]), V::from_wide(heads[1]));
        let (check_mask, count_mask) = (V::wide_splat(CHECK_MASK), V::wide_splat(ROOT_COUNT_MASK));
        let checks = keys.wide_shift_left(7).and(check_mask);
        let in_first = first.and(check_mask).wide_equal(checks);
        let in_second = second.and(check_mask).wide_equal(checks).without(in_first);
        let take_second = in_second.or(first.and(count_mask).wide_greater(second.and(count_mask)).without(in_first));
        let hits = in_first.or(in_second).and(V::from_wide(self.enabled));
        let tags = first.and(in_first).or(second.and(in_second)).and(hits);
        let last_branches =
            tags.wide_shift_right(3).and(V::wide_splat(15)).or(V::wide_splat(BRANCHES as u32).without(hits));
        Found {
            indices: first_slots.or(take_second.wide_shift_right(31)).spilled(),
            checks: checks.wide_lanes(),
            hits: hits.spilled(),
            hit_bits: hits.wide_signs(),
            run_states: tags.and(V::wide_splat(7)).spilled(),
            last_branches: last_branches.spilled(),
        }
    }

    #[inline(always)]
    pub fn counters<V: Vector>(&self, found: &Found, context: usize) -> V {
        V::load(self.slots.wrapped(found.indices[context] as usize)).and(V::wide_splat(found.hits[context]))
    }

    /// Writes back the `counters` that were read, once they have learned the lesson.
    #[inline(always)]
    pub fn learn<V: Vector>(&mut self, found: &Found, counters: &[V; GROUP], lesson: &Lesson<V>) {
        let branch = V::wide_splat(lesson.branch as u32);
        let repeated = V::from_wide(found.last_branches).wide_equal(branch).and(V::wide_splat(RUN_STATES as u32));
        let run_states = V::load(&NEXT_RUN_STATE).pick_bytes(V::from_wide(found.run_states).or(repeated));
        let tags =
            V::from_wide(found.checks).or(branch.wide_shift_left(3)).or(run_states.and(V::wide_splat(7))).spilled();
        for context in 0..GROUP {
            let slot = self.slots.wrapped_mut(found.indices[context] as usize);
            *slot = lesson.apply(counters[context]).lanes();
            slot.0[0] = tags[context] as i16;
        }
    }
}
