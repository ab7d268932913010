//! Takes paths and snapshots out of an archive's history, so that each snapshot still lists only what differs from the
//! one before.

use crate::archive::read::members::history::History;
use crate::archive::read::members::index::keep_last;
use crate::member::hard_links::mend_hard_links;
use crate::member::types::{Kind, Member};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::mem::take;

/// What is to be taken out of an archive's history for good.
#[derive(Default)]
pub(crate) struct Deletions {
    pub(crate) paths: HashSet<Vec<u8>>,
    /// The numbers of the snapshots to drop. The last snapshot is never among them.
    pub(crate) snapshots: BTreeSet<u64>,
}

impl Deletions {
    pub(crate) fn is_empty(&self) -> bool {
        self.paths.is_empty() && self.snapshots.is_empty()
    }

    /// Removes the paths from the first `old_count` snapshots, but not from one that this same update has added. The
    /// changes of a dropped snapshot pass to the next one.
    pub(crate) fn apply(&self, history: &mut History, old_count: usize) {
        for delta in &mut history.deltas[..old_count] {
            delta.members.retain(|member| !self.paths.contains(&member.path));
        }
        let mut pending = Vec::new();
        history.deltas.retain_mut(|delta| {
            pending.append(&mut delta.members);
            let stays = !self.snapshots.contains(&delta.label.number);
            if stays {
                delta.members = take(&mut pending);
                keep_last(&mut delta.members);
            }
            stays
        });
        normalize(history);
    }
}

/// Tidies a history that has been changed: repairs hard links whose first name is gone, and drops the entries that
/// change nothing.
pub(crate) fn normalize(history: &mut History) {
    mend_links(history);
    let mut state = HashMap::<&[u8], &Member>::new();
    let entries = history.deltas.iter().flat_map(|delta| &delta.members);
    let has_effect = Vec::from_iter(entries.map(|member| match member.is_removal {
        true => state.remove(&member.path[..]).is_some(),
        false => state.insert(&member.path, member) != Some(member),
    }));
    let mut has_effect = has_effect.into_iter();
    for delta in &mut history.deltas {
        delta.members.retain(|_| has_effect.next() == Some(true));
    }
}

/// Repairs the hard links of each snapshot. To be quick, it looks only at the paths that are ever linked, and only at
/// the snapshots that change one of those.
fn mend_links(history: &mut History) {
    let links = history.members().filter(|member| member.kind == Kind::HardLink);
    let linked: HashSet<Vec<u8>> = links
        .flat_map(|link| [link.path.clone(), link.target.clone()])
        .collect();
    let mut unmended = BTreeMap::new();
    let mut mended = HashMap::new();
    for delta in &mut history.deltas {
        let changes = Vec::from_iter(delta.members.extract_if(.., |member| linked.contains(&member.path)));
        if changes.is_empty() {
            continue;
        }
        for member in changes {
            if member.is_removal {
                unmended.remove(&member.path);
                mended.remove(&member.path);
                delta.members.push(member);
            } else {
                unmended.insert(member.path.clone(), member);
            }
        }
        let mut members = Vec::from_iter(unmended.values().cloned());
        mend_hard_links(&mut members);
        for member in members {
            if mended.get(&member.path) != Some(&member) {
                mended.insert(member.path.clone(), member.clone());
                delta.members.push(member);
            }
        }
        keep_last(&mut delta.members);
    }
}
