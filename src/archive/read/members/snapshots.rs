//! Lists the snapshots of an archive, with how much each has changed.

use super::history::History;
use crate::archive::read::reader::{AnyReader, Reader};
use crate::base::error::Result;
use crate::member::timestamp::Timestamp;
use crate::member::types::Member;
use std::collections::HashMap;
use std::io::{Read, Seek};

/// One state of an archive, and how it differs from the one before. From [`Reader::snapshots`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    /// Counts from 1. It stays the same when other snapshots are dropped, so there may be gaps.
    pub number: u64,
    /// When it was made, to the second.
    pub time: Timestamp,
    /// How many members it has.
    pub members: u64,
    /// Members that are new.
    pub added: u64,
    /// Members whose content or metadata is new.
    pub changed: u64,
    /// Members that are gone.
    pub removed: u64,
    /// What it adds to the size of the archive.
    pub stored_bytes: u64,
}

impl<R: Read + Seek> Reader<R> {
    /// Calls `visit` with each snapshot, the oldest first. An archive without snapshots has none. If there is
    /// damage, the snapshots that are left are visited before the error is returned.
    pub fn snapshots(&self, mut visit: impl FnMut(Snapshot)) -> Result<()> {
        visit_snapshots(self, &mut visit)
    }
}

fn visit_snapshots(reader: &AnyReader<'_>, visit: &mut dyn FnMut(Snapshot)) -> Result<()> {
    let Some(history) = History::of_snapshots(reader)? else {
        return reader.refuse_damage();
    };
    let mut state = HashMap::<&[u8], &Member>::new();
    for (delta, part) in history.deltas.iter().zip(reader.parts()) {
        let (mut added, mut changed, mut removed) = (0, 0, 0);
        for member in &delta.members {
            if member.is_removal {
                removed += u64::from(state.remove(&member.path[..]).is_some());
            } else if let Some(before) = state.insert(&member.path, member) {
                changed += u64::from(!before.is_same_as(member));
            } else {
                added += 1;
            }
        }
        visit(Snapshot {
            number: delta.label.number,
            time: Timestamp::from_seconds(delta.label.seconds),
            members: state.len() as u64,
            added,
            changed,
            removed,
            stored_bytes: part.stored_bytes(),
        });
    }
    reader.refuse_damage()
}
