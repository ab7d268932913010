//! Tells which versions a path has had in an archive's snapshots, from the lists of changes alone.

use super::history::History;
use crate::archive::read::reader::{AnyReader, Reader};
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::base::reservation::Reservation;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use std::collections::HashMap;
use std::io::{Read, Seek};

/// One state of a path, and the snapshots in a row that have it. From [`Reader::versions`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Version<'a> {
    /// The member as the first of those snapshots has it.
    pub member: &'a Member,
    /// The numbers of the snapshots, in order; there is at least one.
    pub snapshots: &'a [u64],
}

impl<R: Read + Seek> Reader<R> {
    /// Calls `visit` with each version of each selected path that any snapshot has: by path, and the oldest first. A
    /// directory whose time alone has changed keeps its version. No file data is decoded.
    pub fn versions(&self, selection: &Selection, mut visit: impl FnMut(Version<'_>)) -> Result<Report> {
        visit_versions(self, selection, &mut visit)
    }
}

fn visit_versions(reader: &AnyReader<'_>, selection: &Selection, visit: &mut dyn FnMut(Version<'_>)) -> Result<Report> {
    let history = history_of(reader)?;
    let numbers = Vec::from_iter(history.deltas.iter().map(|delta| delta.label.number));
    let mut tally = Tally::new(&reader.control().only_problems());
    for changes in changes_by_path(reader, &history, selection, &mut tally)? {
        let is_same = |(_, before): &Change<'_>, (_, after): &Change<'_>| is_same_version(before, after);
        let mut starts = changes.chunk_by(is_same).map(|same| same[0]).peekable();
        while let Some((start, member)) = starts.next() {
            let snapshots = &numbers[start..starts.peek().map_or(numbers.len(), |&(next, _)| next)];
            if !member.is_removal {
                visit(Version { member, snapshots });
                tally.done(member);
            }
        }
    }
    reader.conclude(tally)
}

fn is_same_version(before: &Member, after: &Member) -> bool {
    let mut after = after.clone();
    if after.kind == Kind::Directory {
        after.mtime = before.mtime;
    }
    before.is_removal == after.is_removal && before.is_same_as(&after)
}

pub(crate) fn history_of(reader: &AnyReader<'_>) -> Result<History> {
    History::of_snapshots(reader)?.ok_or_else(Error::no_snapshots)
}

/// The position of a snapshot among all, and the member or the removal that it lists for some path.
pub(crate) type Change<'a> = (usize, &'a Member);

/// For each selected path, in tree order: what the snapshots list for it, the oldest first.
pub(crate) fn changes_by_path<'a>(
    reader: &AnyReader<'_>,
    history: &'a History,
    selection: &Selection,
    tally: &mut Tally,
) -> Result<Vec<Vec<Change<'a>>>> {
    let _copy_of_members = Reservation::new(reader.control(), history.memory.bytes())?;
    let paths = history.every_path();
    let selected = selection.in_tree_order(&paths, tally)?;
    let index_of = HashMap::<&[u8], usize>::from_iter(selected.iter().map(|member| &member.path[..]).zip(0..));
    let mut changes = vec![Vec::new(); selected.len()];
    for (position, delta) in history.deltas.iter().enumerate() {
        for member in &delta.members {
            if let Some(&index) = index_of.get(&member.path[..]) {
                changes[index].push((position, member));
            }
        }
    }
    Ok(changes)
}
