//! The parts that a reader has taken in, and whether a further record can stand among them.

use super::commit::{Commit, Lineage};
use super::record::Frame;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Chain {
    /// By index, like the commits. A part whose commit is lost is only here.
    pub(crate) lineages: BTreeMap<u32, Lineage>,
    /// Each with the offset that it was written at.
    pub(crate) commits: BTreeMap<u32, (Commit, u64)>,
}

impl Chain {
    /// Whether a record with this frame, written at `offset`, can have this lineage.
    pub(crate) fn admits(&self, frame: Frame, offset: u64, lineage: Lineage) -> bool {
        self.links_up(lineage) && self.lies_in(frame, offset, lineage.index)
    }

    fn links_up(&self, lineage: Lineage) -> bool {
        let known = |index: Option<u32>| self.lineages.get(&index?);
        let index = lineage.index;
        known(Some(index)).is_none_or(|same| *same == lineage)
            && known(index.checked_sub(1)).is_none_or(|before| before.id == lineage.previous_id)
            && known(index.checked_add(1)).is_none_or(|after| after.previous_id == lineage.id)
    }

    /// Whether the commits around a part leave room for the record in it.
    fn lies_in(&self, frame: Frame, offset: u64, index: u32) -> bool {
        let number = u64::from(frame.number);
        let is_after = |&(commit, at): &(Commit, u64)| {
            at < offset && commit.counts.of(frame.kind).is_none_or(|count| count <= number)
        };
        let is_before = |&(commit, at): &(Commit, u64)| {
            offset <= at && commit.counts.of(frame.kind).is_none_or(|count| number < count)
        };
        self.commits
            .range(..index)
            .next_back()
            .is_none_or(|(_, earlier)| is_after(earlier))
            && self
                .commits
                .range(index..)
                .next()
                .is_none_or(|(_, own_or_later)| is_before(own_or_later))
    }
}
