//! The index: the members of an archive, or of one of its snapshots, as one sorted list.

use super::members_decoder::MembersDecoder;
use crate::archive::read::records::parts::Part;
use crate::archive::read::records::record_reader::AnyInput;
use crate::archive::read::records::record_scan::RecordScan;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::reservation::Reservation;
use crate::format::fields::within;
use crate::format::limits::{MAX_MEMBERS, MAX_RECORD_MEMBERS};
use crate::member::path::tree_order;
use crate::member::stamp::may_be_mapped;
use crate::member::types::Member;
use std::sync::Arc;

pub(crate) struct Index {
    /// One member for each path, in tree order: by path, with each directory just before its contents.
    pub(crate) members: Arc<Vec<Member>>,
    /// Whether members may be missing or out of date, because some members records are lost.
    pub(crate) has_gaps: bool,
    pub(crate) memory: Reservation,
    /// The most memory that decoding the index on one thread takes.
    pub(crate) peak_memory: u64,
}

impl Index {
    pub(crate) fn empty(control: &Control) -> Self {
        Self {
            members: Arc::default(),
            has_gaps: false,
            memory: Reservation::empty(control),
            peak_memory: 0,
        }
    }
}

/// The memory that a copy of `members` takes.
pub(crate) fn memory_of<'a>(members: impl IntoIterator<Item = &'a Member>) -> u64 {
    const ALLOCATION_OVERHEAD_BYTES: usize = 24;
    let allocated = |len: usize| if len == 0 { 0 } else { len + ALLOCATION_OVERHEAD_BYTES };
    let bytes_of = |member: &Member| {
        let lists = [
            size_of_val(&member.content.extents[..]),
            size_of_val(&member.xattrs[..]),
        ];
        let strings = [member.path.len(), member.target.len(), member.later_fields.len()];
        let xattrs = member.xattrs.iter().flat_map(|(name, value)| [name.len(), value.len()]);
        size_of::<Member>()
            + lists
                .into_iter()
                .chain(strings)
                .chain(xattrs)
                .map(allocated)
                .sum::<usize>()
    };
    members.into_iter().map(|member| bytes_of(member) as u64).sum()
}

/// Sorts members into tree order. Of several with one path, the last stays.
pub(crate) fn keep_last(members: &mut Vec<Member>) {
    members.sort_by(|left, right| tree_order(&left.path, &right.path));
    members.dedup_by(|later, kept| {
        let is_replaced = later.path == kept.path;
        if is_replaced {
            std::mem::swap(later, kept);
        }
        is_replaced
    });
}

/// Reads the lists of members up to those of `last`, the part of the archive that the wanted snapshot has added.
/// Without encryption and snapshots there are no parts, and all are read. Damage is noted in `scan`; any other failure
/// is returned.
pub(crate) fn read_index(
    input: &AnyInput<'_>,
    scan: &mut RecordScan,
    parts: &[Part],
    last: Option<&Part>,
    control: &Control,
) -> Result<Index> {
    let decoder = MembersDecoder::new(input, scan, control);
    let compact = |members: &mut Vec<Member>| {
        keep_last(members);
        members.retain(|member| !member.is_removal);
    };
    let mut members = Vec::new();
    let mut compacted_len = MAX_RECORD_MEMBERS;
    let decoding = decoder.run(last, |mut batch| {
        if let Some(part) = parts.get(parts.partition_point(|part| part.lineage.index < batch.part)) {
            // A file whose stamp (a hash of its size, times and inode) is unchanged is not read again. Version 1.1 gave
            // stamps even to files that a memory mapping could still change unseen, so those are dropped.
            for member in &mut batch.members {
                member
                    .stamp
                    .take_if(|_| may_be_mapped(member.mtime.seconds(), part.label.seconds));
            }
        }
        members.extend(batch.members);
        // Replaced versions are dropped now and then, so that memory does not grow with the length of the history.
        if batch.part > 0 && members.len() > 2 * compacted_len {
            let before = members.len();
            compact(&mut members);
            decoder.release(before, members.len());
            compacted_len = members.len().max(MAX_RECORD_MEMBERS);
        }
        let limit = if batch.part > 0 { 2 * MAX_MEMBERS } else { MAX_MEMBERS };
        within(members.len() as u64, limit, "the number of members").map(drop)
    })?;
    compact(&mut members);
    let has_gaps = match last.and_then(|part| part.commit) {
        Some((commit, _)) => decoding.decoded_records != commit.counts.members,
        None => scan.features.has_parts() || scan.has_gaps || decoding.has_lost_records,
    };
    for (offset, fault) in decoding.faults {
        scan.fault(offset, fault);
    }
    Ok(Index {
        members: Arc::new(members),
        has_gaps,
        memory: Reservation::new(control, decoding.memory)?,
        peak_memory: decoding.memory + decoding.largest_job,
    })
}
