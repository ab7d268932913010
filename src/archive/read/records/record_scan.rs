//! The records of an archive, as far as their frames tell. A whole archive and a damaged one are read by the same code.

use super::record::Record;
use super::record_reader::RecordReader;
use super::recovery::count_damaged;
use crate::base::error::{Error, Result};
use crate::format::ending::Ending;
use crate::format::header::Features;
use crate::format::record::RecordType;
use crate::format::recovery::Geometry;
use std::collections::BTreeMap;
use std::io::{Read, Seek};

const REPAIR_HINT: &str = "`mdc repair ARCHIVE -o FIXED` saves all that can be saved";
const RECOVERY_HINT: &str = "it has recovery data, so `mdc repair ARCHIVE -o FIXED` may restore all of it";

#[derive(Clone, Copy, Default)]
pub(crate) struct Ends {
    /// What an intact head record says.
    pub(crate) head: Option<Ending>,
    /// What an intact end record says, or would say but for an unfinished run.
    pub(crate) end: Option<Ending>,
    /// Whether the input has been shortened to where that end record would start.
    pub(crate) is_unfinished: bool,
}

impl Ends {
    pub(crate) fn either(self) -> Option<Ending> {
        self.end.or(self.head)
    }
}

#[derive(Default)]
pub(crate) struct RecordScan {
    /// From the header or, if that is lost, from the records.
    pub(crate) features: Features,
    pub(crate) blocks: BTreeMap<u32, Record>,
    pub(crate) members: BTreeMap<u32, Record>,
    pub(crate) members_copies: BTreeMap<u32, Record>,
    pub(crate) keys: BTreeMap<u32, Record>,
    pub(crate) commits: BTreeMap<u32, Record>,
    pub(crate) chunks: BTreeMap<u32, Record>,
    /// Optional records that this version has no use for.
    pub(crate) others: Vec<Record>,
    /// By where the body starts.
    pub(crate) recovery: BTreeMap<u64, Geometry>,
    pub(crate) ends: Ends,
    /// What is wrong with the structure, by offset.
    pub(crate) faults: BTreeMap<u64, String>,
    /// Whether a members record may have been among the bytes that are lost.
    pub(crate) has_gaps: bool,
    /// How far the end record is from where it was written, modulo 2^64: bytes were inserted or lost before it.
    pub(crate) shift: u64,
    pub(crate) has_appended_archive: bool,
}

impl RecordScan {
    /// The error for damage to this archive, with what can be done about it.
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

    /// All but the head, the end and the recovery records.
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

    /// Whether every byte of the archive has its CRC. It says nothing of what is wrong, and decodes nothing.
    pub(crate) fn is_intact<R: Read + Seek>(&self, input: &RecordReader<R>) -> Result<bool> {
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
