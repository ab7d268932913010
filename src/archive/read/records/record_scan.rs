//! The table of an archive's records, by type and number, with the damage that was seen in finding them. `scanning.rs`
//! fills it in.

use super::record::Record;
use super::record_reader::AnyInput;
use super::recovery::count_damaged;
use crate::base::error::{Error, Result};
use crate::format::ending::Ending;
use crate::format::header::Features;
use crate::format::record::RecordType;
use crate::format::recovery::Geometry;
use std::collections::BTreeMap;

const REPAIR_HINT: &str = "`mdc repair ARCHIVE -o FIXED` saves all that can be saved";
const RECOVERY_HINT: &str = "it has recovery data, so `mdc repair ARCHIVE -o FIXED` may restore all of it";

#[derive(Clone, Copy, Default)]
pub(crate) struct Ends {
    /// The content of the head record, if that is intact. It is the copy of the end record that an archive with
    /// snapshots has at its start.
    pub(crate) head: Option<Ending>,
    /// The content of the end record, if that is intact. After an interrupted snapshot, it is taken from the head.
    pub(crate) end: Option<Ending>,
    /// Whether an interrupted snapshot has left bytes at the end. The input is then read as if it ended before them.
    pub(crate) is_unfinished: bool,
}

impl Ends {
    pub(crate) fn either(self) -> Option<Ending> {
        self.end.or(self.head)
    }
}

#[derive(Default)]
pub(crate) struct RecordScan {
    /// The archive's features, from the header or, if that is lost, from the records.
    pub(crate) features: Features,
    pub(crate) blocks: BTreeMap<u32, Record>,
    pub(crate) members: BTreeMap<u32, Record>,
    pub(crate) members_copies: BTreeMap<u32, Record>,
    pub(crate) keys: BTreeMap<u32, Record>,
    pub(crate) commits: BTreeMap<u32, Record>,
    pub(crate) chunks: BTreeMap<u32, Record>,
    /// Optional records that this version has no use for.
    pub(crate) others: Vec<Record>,
    /// The layout of each run of recovery records, by the offset of the bytes that it protects.
    pub(crate) recovery: BTreeMap<u64, Geometry>,
    pub(crate) ends: Ends,
    /// Messages about the damage to the archive's structure, by offset.
    pub(crate) faults: BTreeMap<u64, String>,
    /// Whether a list of members may have been among the bytes that are lost.
    pub(crate) has_gaps: bool,
    /// How far the end record is from where it was written, modulo 2^64. It is not 0 if bytes were inserted or lost.
    pub(crate) shift: u64,
    /// Whether a second archive follows the end record, as after `cat a.mdc b.mdc`.
    pub(crate) has_appended_archive: bool,
}

impl RecordScan {
    /// An error for damage to this archive, with a hint on how to repair it.
    pub(crate) fn damage_error(&self, cause: impl Into<String>) -> Error {
        let has_recovery = !self.recovery.is_empty();
        Error::damaged(cause).with_hint(if has_recovery { RECOVERY_HINT } else { REPAIR_HINT })
    }

    pub(crate) fn fault(&mut self, offset: u64, message: String) {
        self.faults.entry(offset).or_insert(message);
    }

    pub(crate) fn fault_in(&mut self, record: &Record, cause: Option<&Error>) {
        self.fault(record.offset, record.describe_damage(cause));
    }

    /// All records except the head, the end and the recovery records.
    pub(crate) fn records(&self) -> impl Iterator<Item = &Record> {
        let numbered = [
            &self.keys,
            &self.blocks,
            &self.members,
            &self.members_copies,
            &self.chunks,
            &self.commits,
        ];
        numbered.into_iter().flat_map(BTreeMap::values).chain(&self.others)
    }

    /// Whether every record passes its CRC. Nothing is decoded, and nothing is reported.
    pub(crate) fn is_intact(&self, input: &AnyInput<'_>) -> Result<bool> {
        if !self.faults.is_empty() {
            return Ok(false);
        }
        for record in self.records() {
            if !input.is_intact(record)? {
                return Ok(false);
            }
        }
        for &geometry in self.recovery.values() {
            if count_damaged(input, geometry, self.shift)? > 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(crate) fn records_of(&mut self, kind: RecordType) -> Option<&mut BTreeMap<u32, Record>> {
        let Features {
            is_encrypted,
            has_snapshots,
        } = self.features;
        match kind {
            RecordType::BLOCK => Some(&mut self.blocks),
            RecordType::MEMBERS => Some(&mut self.members),
            RecordType::MEMBERS_COPY => Some(&mut self.members_copies),
            RecordType::KEY if is_encrypted => Some(&mut self.keys),
            RecordType::COMMIT if self.features.has_parts() => Some(&mut self.commits),
            RecordType::CHUNKS if has_snapshots => Some(&mut self.chunks),
            _ => None,
        }
    }

    pub(crate) fn next_number(&mut self, kind: RecordType) -> u32 {
        let last = self.records_of(kind).and_then(|records| records.last_key_value());
        last.map_or(0, |(number, _)| number.saturating_add(1))
    }
}
