//! Checks that a record belongs where it is found, in an archive that is encrypted or has snapshots (`spec/parts.md`).
//! Such an archive is made of *parts*, one for each snapshot, and each ends in a *commit* record. A record's *lineage*
//! names its part and, if encrypted, the part before. So a record that was moved or comes from another archive does not
//! fit.

use super::commit::{Commit, Lineage};
use super::record::Frame;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Chain {
    /// The lineage of each known part, by the part's index. That includes parts whose commit is lost.
    pub(crate) lineages: BTreeMap<u32, Lineage>,
    /// The commit of each part, by the part's index, with the offset that it was written at.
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

    /// Whether the record's offset and number lie between those that the commits before and after it allow.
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
