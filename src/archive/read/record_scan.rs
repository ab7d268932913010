//! The records of an archive, as far as their frames tell. A whole archive and a damaged one are read by the same code.

use super::ends::{self, Ends};
use super::frame_walk::FrameWalk;
use super::record_reader::{Record, RecordReader};
use super::recovery::count_damaged;
use crate::base::error::{Error, ErrorKind, Result};
use crate::format::ending::Ending;
use crate::format::header::{Container, Features, HEADER_BYTES, other_format};
use crate::format::record::{Frame, RecordType};
use crate::format::recovery::Geometry;
use std::collections::BTreeMap;
use std::io::{Read, Seek};

const REPAIR_HINT: &str = "`mdc repair ARCHIVE -o FIXED` saves all that can be saved";
const RECOVERY_HINT: &str = "it has recovery data, so `mdc repair ARCHIVE -o FIXED` may restore all of it";
/// Enough of a file's start to tell its format.
const SNIFF_BYTES: usize = 512;
/// A scan that finds damage starts again if the length has changed meanwhile, since a writer may be appending. Only the
/// first and last steps of that can pass for damage, so a few tries are enough.
const MAX_SCANS: usize = 4;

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

/// Whether a file that starts so is an archive, if perhaps a damaged one.
fn looks_like_archive(start: &[u8]) -> bool {
    let first_frame = start
        .get(HEADER_BYTES..)
        .and_then(|rest| Frame::decode(rest, HEADER_BYTES as u64));
    Container::Archive.has_magic(start) || first_frame.is_some()
}

fn not_an_archive(start: &[u8]) -> Error {
    match other_format(start) {
        Some(format) => Error::damaged(format!("not an mdc archive: it is {format}")),
        None if start.is_empty() => Error::damaged("not an mdc archive: it is empty"),
        None => Error::damaged("not an mdc archive"),
    }
}

impl RecordScan {
    /// The error for damage to this archive, with what can be done about it.
    pub(crate) fn damage_error(&self, cause: impl Into<String>) -> Error {
        let has_recovery = !self.recovery.is_empty();
        Error::damaged(cause).with_hint(if has_recovery { RECOVERY_HINT } else { REPAIR_HINT })
    }

    /// Scans `input`, which from then on ends ahead of any unfinished run (`spec/snapshots.md`).
    pub(crate) fn find<R: Read + Seek>(input: &mut RecordReader<R>) -> Result<Self> {
        for _ in 1..MAX_SCANS {
            let len = input.present_len()?;
            let scan = Self::find_up_to(input, None);
            if scan.as_ref().is_ok_and(|scan| scan.faults.is_empty()) || input.present_len()? == len {
                return scan;
            }
        }
        Self::find_up_to(input, None)
    }

    /// With `staged`, the archive is read as if that end record had been written.
    pub(crate) fn find_up_to<R: Read + Seek>(input: &mut RecordReader<R>, staged: Option<Ending>) -> Result<Self> {
        let mut buffer = [0; SNIFF_BYTES];
        let start = input.read_at(0, &mut buffer)?;
        let mut scan = Self::default();
        let features = match Container::Archive.check(start) {
            Ok(features) => Some(features),
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
            Err(error) => {
                scan.fault(0, error.cause().into());
                // Damage must not hide that the archive needs a newer reader.
                let original = Container::Archive.original_header(start);
                original
                    .map(|original| Container::Archive.check(&original))
                    .transpose()?
            }
        };
        scan.features = features.unwrap_or_default();
        let has_end = ends::find(input, features, staged, &mut scan)?;
        // Searching a large file of another format would only make the user wait.
        if !has_end && !looks_like_archive(start) && other_format(start).is_some() {
            return Err(not_an_archive(start));
        }
        let has_records = FrameWalk::new(input, &mut scan, features.is_some()).run()?;
        if !has_records && !looks_like_archive(start) {
            return Err(not_an_archive(start));
        }
        ends::compare(&mut scan);
        Ok(scan)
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

    pub(super) fn records_of(&mut self, kind: RecordType) -> Option<&mut BTreeMap<u32, Record>> {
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

    pub(super) fn next_number(&mut self, kind: RecordType) -> u32 {
        let last = self.records_of(kind).and_then(|records| records.last_key_value());
        last.map_or(0, |(number, _)| number.saturating_add(1))
    }
}
