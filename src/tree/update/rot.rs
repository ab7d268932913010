//! Handles bit rot in an archive's old blocks while a snapshot is made: the affected files are stored again from the
//! disk, and the user is told which older snapshots are not whole.

use super::plan::UpdatePlan;
use crate::archive::read::check::keep_whole;
use crate::archive::read::members::history::History;
use crate::archive::read::reader::AnyReader;
use crate::base::error::Result;
use crate::base::text::list_numbers;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::{BTreeSet, HashSet};

/// Decodes `members`, which reuse bytes of an earlier snapshot, and checks them against the digests (second checksums)
/// of their files on disk. Returns the right ones and the wrong ones: `repair` of version 1.1 could leave wrong bytes
/// that the archive's CRCs and hashes did not show.
pub(super) fn split_by_digest<'a>(
    old: &AnyReader<'_>,
    members: &'a [Member],
    tally: &mut Tally,
) -> Result<(Vec<&'a Member>, Vec<&'a Member>)> {
    let mut silent = Tally::new(&old.control().only(|_| false));
    let whole = keep_whole(old, Vec::from_iter(members), &mut silent)?;
    let whole_paths = HashSet::<&[u8]>::from_iter(whole.iter().map(|member| &member.path[..]));
    let wrong = Vec::from_iter(members.iter().filter(|member| !whole_paths.contains(&member.path[..])));
    for member in &wrong {
        tally.warn(
            &member.path,
            "is stored again, since earlier snapshots have a wrong copy of it",
        );
    }
    Ok((whole, wrong))
}

/// Warns of the damaged `blocks`, of the members of the new snapshot that still use them, and of the older snapshots
/// that do.
pub(super) fn warn_of_damaged_blocks(
    old: &AnyReader<'_>,
    blocks: &BTreeSet<u32>,
    plan: &UpdatePlan,
    tally: &mut Tally,
) -> Result<()> {
    if blocks.is_empty() {
        return Ok(());
    }
    for record in blocks.iter().filter_map(|block| old.scan().blocks.get(block)) {
        let message = format!(
            "{}; the files that were read are stored again",
            record.describe_damage(None)
        );
        tally.warn(b"", &message);
    }
    let is_affected = |member: &Member| member.content.spans().any(|span| blocks.contains(&span.start.block));
    for member in old
        .members()
        .iter()
        .filter(|member| is_affected(member) && plan.keeps(member))
    {
        let message = "is still in a damaged block; if it is on disk, --checksum stores it again";
        tally.warn(&member.path, message);
    }
    let numbers = History::of_snapshots(old)?.map_or(Vec::new(), |history| history.snapshots_with(is_affected));
    if !numbers.is_empty() {
        let message = format!(
            "these earlier snapshots are not whole: {}; `mdc t` names their damaged files, and `mdc repair` saves the rest",
            list_numbers(&numbers)
        );
        tally.warn(b"", &message);
    }
    Ok(())
}
