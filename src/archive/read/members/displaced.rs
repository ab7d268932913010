//! Resolves clashes that damage has left among the members. If a snapshot's list of changes is lost, an old file can
//! remain where later snapshots have a directory, or the contents of an old directory where they have a file.

use super::history::History;
use super::index::keep_last;
use crate::archive::read::reader::AnyReader;
use crate::base::text::escape;
use crate::member::path::{ancestors, is_within};
use crate::member::types::{Kind, Member};
use std::collections::BTreeMap;
use std::ops::Bound::{Included, Unbounded};

/// Whether any of `members` lies below one that is not a directory. They must be sorted by path, with each directory
/// just before its contents.
pub(crate) fn has_members_below_a_file(members: &[Member]) -> bool {
    members
        .array_windows()
        .any(|[first, next]| first.kind != Kind::Directory && is_within(&next.path, &first.path))
}

/// Makes each snapshot a tree again, by removing the older of two members that cannot both be there. Each is reported
/// as damage, and stays in the snapshots before. Returns how many there are.
pub(crate) fn remove_displaced(history: &mut History, reader: &AnyReader<'_>) -> u64 {
    let mut present = BTreeMap::new();
    let removals = Vec::from_iter(
        history
            .deltas
            .iter()
            .map(|delta| displaced_by(&delta.members, &mut present)),
    );
    let count = removals.iter().map(|removals| removals.len() as u64).sum();
    for (delta, removals) in history.deltas.iter_mut().zip(removals) {
        if let Some(first) = removals.first() {
            let place = match delta.label.number {
                0 => String::new(),
                number => format!(" in snapshot {number}"),
            };
            let message = format!(
                "a file has members below it{place}, as if it were a directory; leaving out the older ones, starting with {}",
                escape(&first.path)
            );
            // Faults are keyed by offset. This one has none, so it gets a key that no record can have.
            reader.report_fault(u64::MAX - delta.label.number, &message);
            delta.members.extend(removals);
            keep_last(&mut delta.members);
        }
    }
    count
}

/// Applies one snapshot's `changes` to the paths that are `present`. Returns the removals that it needs in order to be
/// a tree.
fn displaced_by<'a>(changes: &'a [Member], present: &mut BTreeMap<&'a [u8], Kind>) -> Vec<Member> {
    for removal in changes.iter().filter(|member| member.is_removal) {
        present.remove(&removal.path[..]);
    }
    let mut removals = Vec::new();
    for member in changes.iter().filter(|member| !member.is_removal) {
        let is_file = |path: &&[u8]| present.get(path).is_some_and(|&kind| kind != Kind::Directory);
        let mut displaced = Vec::from_iter(ancestors(&member.path).filter(is_file));
        let was_file = is_file(&&member.path[..]);
        if member.kind != Kind::Directory && !was_file {
            let prefix = [&member.path[..], b"/"].concat();
            let from_prefix = present.range::<[u8], _>((Included(&prefix[..]), Unbounded));
            displaced.extend(
                from_prefix
                    .map(|(&path, _)| path)
                    .take_while(|path| path.starts_with(&prefix)),
            );
        }
        for path in displaced {
            present.remove(path);
            removals.push(Member::removal(path));
        }
        present.insert(&member.path, member.kind);
    }
    // A member that this snapshot has added again is not an old one.
    removals.retain(|removal| !present.contains_key(&removal.path[..]));
    removals
}
