//! The parts that a reader has taken in, and whether a further record can stand among them.

use super::commit::{Commit, Lineage};
use super::record::Frame;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Chain {
    /// By index, like the commits. A part whose commit is lost is only here.
    pub(crate) lineages: BTreeMap<u32, Lineage>,
    pub(crate) commits: BTreeMap<u32, Commit>,
}

impl Chain {
    /// Whether a record with this frame can have this lineage.
    pub(crate) fn admits(&self, frame: Frame, lineage: Lineage) -> bool {
        self.links_up(lineage) && self.counts_in(frame, lineage.index)
    }

    fn links_up(&self, lineage: Lineage) -> bool {
        let known = |index: Option<u32>| self.lineages.get(&index?);
        let index = lineage.index;
        known(Some(index)).is_none_or(|same| *same == lineage)
            && known(index.checked_sub(1)).is_none_or(|before| before.id == lineage.previous_id)
            && known(index.checked_add(1)).is_none_or(|after| after.previous_id == lineage.id)
    }

    fn counts_in(&self, frame: Frame, index: u32) -> bool {
        let count = |commit: Option<(_, &Commit)>| commit?.1.counts.of(frame.kind);
        let number = u64::from(frame.number);
        count(self.commits.range(..index).next_back()).is_none_or(|before| before <= number)
            && count(self.commits.range(index..).next()).is_none_or(|up_to| number < up_to)
    }
}
