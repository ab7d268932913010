//! The hash table of *counters*, the adaptive probabilities that hold what has followed each context (a hash of the
//! data so far). Symbols are coded down a tree with 16 branches a node, and a *slot* is one vector of 16 lanes with the
//! statistics of one context at one node.
//!
//! Lanes 1 to 15 are the binary decisions that pick one of 16 branches, in heap order: lane 1 is the first, and lane
//! `n` leads to `2n` or `2n + 1`. Each is a counter: a signed 12-bit probability above a 4-bit count, so that zero is a
//! fresh one. Lane 0 is a tag: a 9-bit hash check, the branch last taken, and a 3-bit *run state* that says how
//! steadily that branch has repeated. Two slots make a bucket, which is one cache line, and eight contexts are looked
//! up at once.

use crate::codec::CodecError;
use crate::codec::simd::{Lanes, PICK_ZERO, Vector, WideLanes, load_alone, prefetch};
use crate::codec::table::Table;
use crate::codec::tuned::recipe::GROUP;
use crate::codec::tuned::symbols::tree::BRANCHES;

pub const BUCKET_BYTES: usize = 2 * size_of::<Lanes>();
pub const RUN_STATES: usize = 8;

// A slot's head is its first two lanes as one number: the tag, and above it the counter of the first decision.
const CHECK_MASK: u32 = 0xff80;
const LAST_BRANCH_MASK: u32 = 0x78;
const ROOT_COUNT_MASK: u32 = 0xf_0000;
const COUNT_MASK: i16 = 15;
/// Half of the smallest move of a probability.
const ROUNDING: i16 = 8;

/// The next run state: the first eight entries after a change of branch, the last eight after a repeat. State 0 is a
/// fresh slot; 1 to 4 have seen one branch only; 5 has just changed; 6 and 7 have repeated since.
const NEXT_RUN_STATE: [u8; 16] = [1, 5, 5, 5, 5, 5, 5, 5, 1, 2, 3, 4, 4, 6, 7, 7];

/// For each count, the share of its error by which a counter moves, in 128ths. Slower rates compress worse: even on
/// long prose, a counter that follows its last 16 decisions does best.
const RATES: [u8; 16] = [80, 46, 34, 27, 22, 19, 16, 14, 13, 12, 11, 10, 9, 9, 8, 8];
/// What a counter moves toward. The margin keeps the rounding from overflowing.
const TARGET: i16 = 32736;

/// For each branch, `one` in the lanes of its path that decide 1 and `zero` in those that decide 0. The last entry is
/// all zeros, and stands for no branch.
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

/// 256 times each counter's count.
#[inline(always)]
fn high_counts<V: Vector>(counters: V) -> V {
    counters.shift_left(8).and(V::splat(COUNT_MASK << 8))
}

/// For each counter, 256 times the entry of `table` for its count.
#[inline(always)]
pub fn by_count<V: Vector>(table: [u8; 16], counters: V) -> V {
    V::splat_bytes(table).pick_bytes(high_counts(counters).or(V::splat(PICK_ZERO.into())))
}

/// Moves counters toward the branch that was taken. It is prepared once and applied to every context.
pub struct CounterUpdate<V> {
    branch: usize,
    /// Indices that pick a zero rate for the lanes that do not learn.
    idle: V,
    targets: V,
    /// A count rises while 256 times it is below this.
    count_ceiling: V,
}

impl<V: Vector> CounterUpdate<V> {
    /// Only the counters in `lanes`, which must be on the branch's path, will learn.
    #[inline(always)]
    pub fn new(branch: usize, lanes: V) -> Self {
        Self {
            branch,
            idle: V::splat(i16::MIN).without(lanes).or(V::splat(PICK_ZERO.into())),
            targets: V::load(&TARGETS[branch]),
            count_ceiling: V::splat(COUNT_MASK << 8).and(lanes),
        }
    }

    #[inline(always)]
    pub fn apply(&self, counters: V) -> V {
        let counts = high_counts(counters);
        let rates = V::splat_bytes(RATES).pick_bytes(counts.or(self.idle));
        // The two terms are scaled separately, because their difference may not fit in a lane.
        let pull = self.targets.scale(rates).sub(counters.scale(rates));
        let change = pull.add(V::splat(ROUNDING)).and(V::splat(!COUNT_MASK));
        // True is -1, so subtracting the comparison counts up.
        counters.add(change).sub(self.count_ceiling.greater(counts))
    }
}

/// The result of looking up a group of contexts: where their slots are, and what their tags said.
#[derive(Clone, Copy, Default)]
pub struct Lookup {
    offsets: WideLanes,
    /// All ones for each context that was found.
    hits: WideLanes,
    /// Each context's tag, or zero if it was not found.
    tags: WideLanes,
    checks: WideLanes,
    /// `hits` as one bit for each context.
    pub hit_bits: usize,
}

// `load_alone` keeps the compiler from working on all tags in a vector and extracting each, which is slower.
impl Lookup {
    #[inline(always)]
    pub fn run_state(&self, context: usize) -> usize {
        load_alone(&self.tags[context]) as usize % RUN_STATES
    }

    #[inline(always)]
    pub fn last_branch(&self, context: usize) -> usize {
        load_alone(&self.tags[context]) as usize / RUN_STATES % BRANCHES
    }
}

pub struct CounterTable {
    slots: Table<Lanes>,
    /// A key's bits from this one up are its bucket.
    pub bucket_shift: u32,
    /// All ones for each context that is in use. `mdc analyze` turns some off, to measure what they gain.
    enabled: WideLanes,
}

impl CounterTable {
    pub fn new(bucket_bits: u32) -> Result<Self, CodecError> {
        Ok(Self {
            slots: Table::resident(2 << bucket_bits)?,
            bucket_shift: 32 - bucket_bits,
            enabled: [u32::MAX; GROUP],
        })
    }

    /// Makes a context never be found, for `mdc analyze`.
    pub fn disable(&mut self, context: usize) {
        self.enabled[context] = 0;
    }

    #[inline(always)]
    fn bucket_offsets<V: Vector>(&self, keys: WideLanes) -> V {
        V::from_wide(keys)
            .wide_shift_right(self.bucket_shift)
            .wide_shift_left(BUCKET_BYTES.ilog2())
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u32) {
        prefetch(
            self.slots
                .as_ptr()
                .wrapping_add(2 * (key >> self.bucket_shift) as usize),
        );
    }

    #[inline(always)]
    pub fn prefetch_all<V: Vector>(&self, keys: WideLanes) {
        for offset in self.bucket_offsets::<V>(keys).spilled() {
            prefetch(self.slots.as_ptr().wrapping_byte_add(offset as usize));
        }
    }

    /// Finds each context's slot. A context that is not in its bucket replaces the slot whose first decision has the
    /// lower count.
    #[inline(always)]
    pub fn find<V: Vector>(&self, keys: WideLanes, found: &mut Lookup) {
        let buckets = self.bucket_offsets::<V>(keys);
        let mut heads = [[0; GROUP]; 2];
        for (context, offset) in buckets.spilled().into_iter().enumerate() {
            let bucket = self.slots.pair_at(offset);
            for way in 0..2 {
                heads[way][context] = u32::from(bucket[way].0[0] as u16) | u32::from(bucket[way].0[1] as u16) << 16;
            }
        }
        let first = V::from_wide(heads[0]);
        let second = V::from_wide(heads[1]);
        let check_mask = V::wide_splat(CHECK_MASK);
        let count_mask = V::wide_splat(ROOT_COUNT_MASK);
        let checks = V::from_wide(keys).wide_shift_left(7).and(check_mask);
        let in_first = first.and(check_mask).wide_equal(checks);
        let in_second = second.and(check_mask).wide_equal(checks).without(in_first);
        let first_has_seen_more = first.and(count_mask).wide_greater(second.and(count_mask));
        let take_second = in_second.or(first_has_seen_more.without(in_first));
        let hits = in_first.or(in_second).and(V::from_wide(self.enabled));
        *found = Lookup {
            offsets: buckets
                .or(take_second.and(V::wide_splat(size_of::<Lanes>() as u32)))
                .wide_lanes(),
            hits: hits.wide_lanes(),
            tags: first.and(in_first).or(second.and(in_second)).and(hits).wide_lanes(),
            checks: checks.wide_lanes(),
            hit_bits: hits.wide_signs() as usize,
        };
        // This keeps the result in memory, for the reason given at `Vector::spilled`.
        std::hint::black_box(found);
    }

    #[inline(always)]
    pub fn counters<V: Vector>(&self, found: &Lookup, context: usize) -> V {
        V::load(self.slots.at(found.offsets[context])).and(V::wide_splat(found.hits[context]))
    }

    /// Applies `update` to the `counters` that were read, and writes them back with new tags.
    #[inline(always)]
    pub fn learn<V: Vector>(&mut self, found: &Lookup, counters: &[V; GROUP], update: &CounterUpdate<V>) {
        let old_tags = V::from_wide(found.tags);
        let run_mask = V::wide_splat(RUN_STATES as u32 - 1);
        let branch = V::wide_splat((update.branch * RUN_STATES) as u32);
        // A repeat adds 8 to the run state, which picks from the second half of `NEXT_RUN_STATE`.
        let repeated = old_tags
            .and(V::wide_splat(LAST_BRANCH_MASK))
            .wide_equal(branch)
            .and(V::wide_splat(RUN_STATES as u32));
        let run_states = V::splat_bytes(NEXT_RUN_STATE)
            .pick_bytes(old_tags.and(run_mask).or(repeated))
            .and(run_mask);
        let tags = V::from_wide(found.checks).or(branch).or(run_states).spilled();
        for context in 0..GROUP {
            let slot = self.slots.at_mut(found.offsets[context]);
            *slot = update.apply(counters[context]).lanes();
            slot.0[0] = tags[context] as i16;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::simd::{Backend, Job};

    /// Teaches each key its branch in turn, then looks up the last key without teaching it.
    struct Teach(Vec<(u32, usize)>, u32);

    impl Job for Teach {
        type Output = (Lookup, Lanes);

        #[inline(always)]
        fn run<V: Vector>(self) -> Self::Output {
            let mut slots = CounterTable::new(8).unwrap();
            let mut found = Lookup::default();
            for (key, branch) in self.0 {
                slots.find::<V>([key; GROUP], &mut found);
                let update = CounterUpdate::new(branch, V::load(&PATH_MASKS[branch]));
                slots.learn(&found, &[slots.counters::<V>(&found, 0); GROUP], &update);
            }
            slots.find::<V>([self.1; GROUP], &mut found);
            (found, slots.counters::<V>(&found, 0).lanes())
        }
    }

    #[test]
    fn only_the_lanes_on_the_path_learn() {
        let (found, counters) = Backend::fastest().run(Teach(vec![(1, 0b1001)], 1));
        assert_eq!(
            counters.0[1..],
            [20465, 0, -20463, 0, 0, -20463, 0, 0, 0, 0, 0, 20465, 0, 0, 0]
        );
        assert_eq!((found.run_state(0), found.last_branch(0)), (1, 0b1001));
    }

    #[test]
    fn counters_settle_short_of_overflow() {
        let (found, counters) = Backend::fastest().run(Teach(vec![(1, 0b1000); 300], 1));
        assert!(counters.0[1] > 32_500 && counters.0[3] < -32_500);
        assert_eq!(found.run_state(0), 4);
    }

    #[test]
    fn the_slot_that_has_seen_less_gives_way() {
        let is_kept = |key| {
            Backend::fastest()
                .run(Teach(vec![(1, 3), (1, 3), (2, 3), (3, 3)], key))
                .0
                .hit_bits
                != 0
        };
        assert_eq!([1, 2, 3].map(is_kept), [true, false, true]);
    }
}
