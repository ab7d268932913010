//! The history of an archive: for each snapshot, the members that it has added, changed or removed. *Tree order* is by
//! path, with each directory just before its contents.

use super::index::{keep_last, memory_of};
use super::members_decoder::MembersDecoder;
use crate::archive::read::reader::AnyReader;
use crate::base::error::Result;
use crate::base::reservation::Reservation;
use crate::format::commit::SnapshotLabel;
use crate::member::path::tree_order;
use crate::member::types::{Kind, Member};
use std::collections::{HashMap, HashSet};

pub(crate) struct Delta {
    pub(crate) label: SnapshotLabel,
    /// The snapshot's changes, in tree order, one for each path. A removal is a member with `is_removal` set.
    pub(crate) members: Vec<Member>,
}

pub(crate) struct History {
    /// One for each snapshot, the oldest first.
    pub(crate) deltas: Vec<Delta>,
    pub(crate) memory: Reservation,
    /// The number of the first snapshot whose list of changes is not all there.
    pub(crate) first_in_doubt: Option<u64>,
}

impl History {
    /// `None` for an archive without snapshots. Damage is reported.
    pub(crate) fn of_snapshots(reader: &AnyReader<'_>) -> Result<Option<Self>> {
        reader
            .has_snapshots()
            .then(|| Self::read(reader, SnapshotLabel::default()))
            .transpose()
    }

    /// Reads the history, and reports any damage. An archive without snapshots counts as a single one, which gets
    /// `label`.
    pub(crate) fn read(reader: &AnyReader<'_>, label: SnapshotLabel) -> Result<Self> {
        if !reader.has_snapshots() {
            let memory = Reservation::new(reader.control(), memory_of(reader.members()))?;
            let members = reader.members().to_vec();
            return Ok(Self {
                deltas: vec![Delta { label, members }],
                memory,
                first_in_doubt: None,
            });
        }
        let parts = reader.parts();
        let mut deltas = Vec::from_iter(parts.iter().map(|part| Delta {
            label: part.label,
            members: Vec::new(),
        }));
        let mut record_counts = vec![0; parts.len()];
        let decoding = MembersDecoder::new(reader.input(), reader.scan(), reader.control()).run(None, |batch| {
            let position = parts.partition_point(|part| part.lineage.index < batch.part);
            if let Some(delta) = deltas.get_mut(position) {
                delta.members.extend(batch.members);
                record_counts[position] += 1;
            }
            Ok(())
        })?;
        for (offset, fault) in &decoding.faults {
            reader.report_fault(*offset, fault);
        }
        for delta in &mut deltas {
            keep_last(&mut delta.members);
            delta.members.shrink_to_fit();
        }
        // The commit record that ends a snapshot counts the lists of changes so far. So if its count is right, the
        // earlier snapshots are complete too.
        let (mut decoded, mut first_in_doubt) = (0, None);
        for (part, count) in parts.iter().zip(record_counts) {
            decoded += count;
            let is_complete = part.commit.is_some_and(|(commit, _)| commit.counts.members == decoded);
            first_in_doubt = first_in_doubt.or(Some(part.label.number)).filter(|_| !is_complete);
        }
        Ok(Self {
            memory: Reservation::new(
                reader.control(),
                memory_of(deltas.iter().flat_map(|delta| &delta.members)),
            )?,
            deltas,
            first_in_doubt,
        })
    }

    /// The numbers of the snapshots that contain a member for which `is_lost` holds.
    pub(crate) fn snapshots_with(&self, is_lost: impl Fn(&Member) -> bool) -> Vec<u64> {
        let mut lost_paths = HashSet::new();
        let mut numbers = Vec::new();
        for delta in &self.deltas {
            for member in &delta.members {
                match !member.is_removal && is_lost(member) {
                    true => lost_paths.insert(&member.path),
                    false => lost_paths.remove(&member.path),
                };
            }
            numbers.extend((!lost_paths.is_empty()).then_some(delta.label.number));
        }
        numbers
    }

    /// The members of the snapshot at this position, in tree order.
    pub(crate) fn into_snapshot(self, position: usize) -> Vec<Member> {
        let changes = self.deltas.into_iter().take(position + 1);
        let mut members = Vec::from_iter(changes.flat_map(|delta| delta.members));
        keep_last(&mut members);
        members.retain(|member| !member.is_removal);
        members
    }

    /// Every member that any snapshot has added or changed, the oldest first.
    pub(crate) fn members(&self) -> impl Iterator<Item = &Member> {
        self.deltas
            .iter()
            .flat_map(|delta| &delta.members)
            .filter(|member| !member.is_removal)
    }

    /// One member for each different content that each path has had, in tree order.
    pub(crate) fn versions(&self) -> Vec<Member> {
        let mut seen = HashSet::new();
        let new = self
            .members()
            .filter(|member| seen.insert((&member.path, member.kind, &member.content)));
        let mut versions = Vec::from_iter(new.cloned());
        versions.sort_by(|left, right| tree_order(&left.path, &right.path));
        versions
    }

    /// One member for each path that has ever existed, in tree order: a directory if the path ever was one, or else its
    /// last version.
    pub(crate) fn every_path(&self) -> Vec<Member> {
        let (directories, mut members): (Vec<_>, Vec<_>) =
            self.members().cloned().partition(|it| it.kind == Kind::Directory);
        members.extend(directories);
        keep_last(&mut members);
        members
    }
}

/// Gives each member that has no digest the digest of another with the same stored bytes. Version 1.1 wrote no digests,
/// but one that a later snapshot has noted can prove the earlier snapshots right or wrong too.
pub(crate) fn share_digests(deltas: &mut [Delta]) {
    let members = || deltas.iter().flat_map(|delta| &delta.members);
    let known = HashMap::<_, _>::from_iter(members().filter_map(|member| Some((&member.content, member.digest?))));
    let digests = Vec::from_iter(members().map(|member| member.digest.or_else(|| known.get(&member.content).copied())));
    for (member, digest) in deltas.iter_mut().flat_map(|delta| &mut delta.members).zip(digests) {
        member.digest = digest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::digest::Digest;

    #[test]
    fn a_later_digest_reaches_the_earlier_members_with_the_same_content() {
        let digest = Some(Digest([1, 2, 3, 4]));
        let mut deltas = [(7, None), (8, None), (7, digest)].map(|(size, digest)| {
            let mut member = Member::new("file", Kind::File);
            (member.content.checksum.size, member.digest) = (size, digest);
            let (label, members) = (SnapshotLabel::default(), vec![member]);
            Delta { label, members }
        });
        share_digests(&mut deltas);
        assert_eq!(deltas.map(|delta| delta.members[0].digest), [digest, None, digest]);
    }
}
