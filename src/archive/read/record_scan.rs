//! Finds an archive's records by stepping from frame to frame, and by searching wherever damage breaks the chain.
//! A whole archive and a damaged one are read by the same code.

use super::record_reader::{Portion, Record, RecordReader};
use super::recovery::count_damaged;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, ErrorKind, Result};
use crate::format::fields::Fields;
use crate::format::header::{Container, HEADER_BYTES, other_format};
use crate::format::record::{END_RECORD_BYTES, FRAME_BYTES, FRAME_HEAD_BYTES, Frame, MARKER, RecordType};
use crate::format::recovery::Geometry;
use std::collections::BTreeMap;
use std::io::{Read, Seek};

/// Enough of a file's start to tell its format.
const SNIFF_BYTES: usize = 512;
/// A damaged frame is taken for the one expected there if it still has this many of that one's bytes.
const MIN_AGREEING_FRAME_BYTES: usize = 12;
/// Recovery payloads are a few kilobytes; a longer one is not read.
const MAX_RECOVERY_PAYLOAD_BYTES: u32 = 1 << 16;

#[derive(Default)]
pub(crate) struct RecordScan {
    pub(crate) blocks: BTreeMap<u32, Record>,
    pub(crate) members: BTreeMap<u32, Record>,
    pub(crate) members_copies: BTreeMap<u32, Record>,
    /// Optional records that this version has no use for.
    pub(crate) others: Vec<Record>,
    pub(crate) recovery: Option<Geometry>,
    /// What is wrong with the structure, by offset.
    pub(crate) faults: BTreeMap<u64, String>,
    /// Whether a members record may have been in a part that is gone.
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
    pub(crate) fn find<R: Read + Seek>(input: &RecordReader<R>) -> Result<Self> {
        let mut buffer = [0; SNIFF_BYTES];
        let start = input.read_at(0, &mut buffer)?;
        let mut walk = FrameWalk {
            input,
            scan: Self::default(),
            previous: None,
        };
        match Container::Archive.check(start) {
            Ok(()) => {}
            Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
            Err(error) => {
                // Damage must not hide that the archive needs a newer reader.
                if let Some(original) = Container::Archive.original_header(start) {
                    Container::Archive.check(&original)?;
                }
                walk.fault(0, error.cause().into());
            }
        }
        let has_end = walk.find_end()?;
        // Searching a large file of another format would only make the user wait.
        if !has_end && !looks_like_archive(start) && other_format(start).is_some() {
            return Err(not_an_archive(start));
        }
        walk.run()?;
        if walk.previous.is_none() && !looks_like_archive(start) {
            return Err(not_an_archive(start));
        }
        Ok(walk.scan)
    }

    /// Whether every byte of the archive has its CRC. It says nothing of what is wrong, and decodes nothing.
    pub(crate) fn is_intact<R: Read + Seek>(&self, input: &RecordReader<R>) -> Result<bool> {
        if !self.faults.is_empty() {
            return Ok(false);
        }
        let numbered = [&self.blocks, &self.members, &self.members_copies]
            .into_iter()
            .flat_map(BTreeMap::values);
        for record in numbered.chain(&self.others) {
            if !input.is_intact(record)? {
                return Ok(false);
            }
        }
        Ok(self
            .recovery
            .map_or(Ok(0), |geometry| count_damaged(input, geometry, self.shift))?
            == 0)
    }

    fn records_of(&mut self, kind: RecordType) -> Option<&mut BTreeMap<u32, Record>> {
        match kind {
            RecordType::BLOCK => Some(&mut self.blocks),
            RecordType::MEMBERS => Some(&mut self.members),
            RecordType::MEMBERS_COPY => Some(&mut self.members_copies),
            _ => None,
        }
    }

    fn next_number(&mut self, kind: RecordType) -> u32 {
        let last = self.records_of(kind).and_then(|records| records.last_key_value());
        last.map_or(0, |(number, _)| number.saturating_add(1))
    }
}

struct FrameWalk<'a, R> {
    input: &'a RecordReader<R>,
    scan: RecordScan,
    previous: Option<Record>,
}

impl<R: Read + Seek> FrameWalk<'_, R> {
    fn fault(&mut self, offset: u64, message: String) {
        self.scan.faults.entry(offset).or_insert(message);
    }

    /// Looks for an end record in the last bytes, and notes how far it has moved.
    fn find_end(&mut self) -> Result<bool> {
        let Some(offset) = self.input.len.checked_sub(END_RECORD_BYTES as u64) else {
            return Ok(false);
        };
        let (mut end, mut header) = ([0; END_RECORD_BYTES], [0; HEADER_BYTES]);
        self.input.read_at(offset, &mut end)?;
        let written_at = Fields(&end[FRAME_HEAD_BYTES..]).u64()?;
        let is_end = Frame::decode(&end, written_at).is_some_and(|frame| frame.kind == RecordType::END);
        if !is_end || written_at == offset {
            return Ok(is_end);
        }
        let shift = offset.wrapping_sub(written_at);
        // With a header of its own, the end belongs to another archive: one appended to this, or stored in it.
        let has_own_header = Container::Archive
            .check(self.input.read_at(shift, &mut header)?)
            .is_ok();
        if !has_own_header || self.scan.faults.contains_key(&0) {
            self.scan.shift = shift;
            let change = if written_at < offset { "inserted" } else { "lost" };
            self.fault(
                offset,
                format!(
                    "{} bytes were {change} before the end record",
                    offset.abs_diff(written_at)
                ),
            );
        }
        Ok(true)
    }

    fn decode(&self, bytes: &[u8], offset: u64) -> Option<Frame> {
        Frame::decode(bytes, offset).or_else(|| Frame::decode(bytes, offset.wrapping_sub(self.scan.shift)))
    }

    fn run(&mut self) -> Result<()> {
        let mut offset = HEADER_BYTES as u64;
        loop {
            let frame = self.decode(self.input.read_at(offset, &mut [0; FRAME_HEAD_BYTES])?, offset);
            let found = match frame {
                Some(frame) => Some((offset, frame)),
                None => self.cross_gap(offset)?,
            };
            let Some((at, frame)) = found else { return Ok(()) };
            let record = Record::new(frame, at, self.input.len);
            if frame.kind == RecordType::END {
                self.previous = Some(record);
                return self.check_end(&record);
            }
            offset = self.add(record)?;
        }
    }

    /// Returns where the next frame should be.
    fn add(&mut self, record: Record) -> Result<u64> {
        let Frame { kind, number, .. } = record.frame;
        self.previous = Some(record);
        let in_sequence = number == self.scan.next_number(kind) || kind.is_optional() || self.scan.has_gaps;
        if !record.frame.is_within_limit() {
            self.scan.has_gaps = true;
            self.fault(
                record.offset,
                format!("{} is past the format's limit on length", record.describe()),
            );
        } else if let Some(records) = self.scan.records_of(kind) {
            if records.insert(number, record).is_some() || !in_sequence {
                self.scan.has_gaps = true;
                self.fault(record.offset, format!("{} is out of sequence", record.describe()));
            }
        } else if let Some(geometry) = self.geometry_in(&record)? {
            // There may be millions of these; only a full check reads them.
            self.scan.recovery = Some(geometry);
            let rest = geometry.record_offset(geometry.record_count()) - geometry.record_offset(number.into());
            return Ok(record.offset + rest);
        } else if kind.is_optional() {
            self.scan.others.push(record);
        } else {
            return Err(Error::too_new(format_args!("record type {:#04x}", kind.0)));
        }
        Ok(record.offset + record.frame.record_len())
    }

    fn geometry_in(&mut self, record: &Record) -> Result<Option<Geometry>> {
        if record.frame.kind != RecordType::RECOVERY || record.frame.payload_len > MAX_RECOVERY_PAYLOAD_BYTES {
            return Ok(None);
        }
        let payload = self.input.payload(record, Portion::Whole)?;
        let number = u64::from(record.frame.number);
        let geometry = Geometry::decode(&payload.bytes).ok().filter(|_| payload.is_intact);
        let written_at = [record.offset, record.offset.wrapping_sub(self.scan.shift)];
        Ok(geometry.filter(|it| number < it.record_count() && written_at.contains(&it.record_offset(number))))
    }

    /// Finds the next frame when there is none at `expected`, and notes what lies between.
    fn cross_gap(&mut self, expected: u64) -> Result<Option<(u64, Frame)>> {
        let len = self.input.len;
        let after_previous = self
            .previous
            .map_or(0, |record| record.offset + FRAME_HEAD_BYTES as u64);
        let found = self.search(if self.scan.shift == 0 { expected } else { after_previous })?;
        let gap_end = found.map_or(len, |(offset, _)| offset);
        match self.previous {
            Some(previous) if gap_end < expected => {
                let records = self.scan.records_of(previous.frame.kind);
                if let Some(record) = records.and_then(|records| records.get_mut(&previous.frame.number)) {
                    record.end = record.end.min(gap_end);
                }
                let place = if self.scan.recovery.is_some() {
                    "the recovery data".into()
                } else {
                    previous.describe()
                };
                self.fault(
                    previous.offset,
                    format!("truncated: {place} is cut short at byte {gap_end}"),
                );
            }
            _ if found.is_none() && len < expected + END_RECORD_BYTES as u64 => {
                self.fault(
                    len.min(expected),
                    format!("truncated: the end record is missing at byte {len}"),
                );
            }
            _ => {
                self.fault(expected, format!("bytes {expected} to {gap_end} are damaged"));
                if self.adopt(expected, gap_end)? {
                    return Ok(found);
                }
            }
        }
        // Recovery data comes after every members record.
        self.scan.has_gaps |= self.scan.recovery.is_none();
        Ok(found)
    }

    /// Takes a gap for one record if only a few bytes of its frame are wrong. Its payload has a CRC of its own.
    fn adopt(&mut self, offset: u64, end: u64) -> Result<bool> {
        let Some(Ok(payload_len)) = (end - offset).checked_sub(FRAME_BYTES as u64).map(u32::try_from) else {
            return Ok(false);
        };
        let mut head = [0; FRAME_HEAD_BYTES];
        self.input.read_at(offset, &mut head)?;
        for kind in [RecordType::BLOCK, RecordType::MEMBERS, RecordType::END] {
            let frame = Frame {
                kind,
                number: self.scan.next_number(kind),
                payload_len,
            };
            let agreeing = frame
                .encode(offset)
                .iter()
                .zip(head)
                .filter(|&(&ought, is)| ought == is)
                .count();
            if agreeing >= MIN_AGREEING_FRAME_BYTES {
                if kind != RecordType::END {
                    self.add(Record::new(frame, offset, end))?;
                }
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn search(&self, from: u64) -> Result<Option<(u64, Frame)>> {
        // Most gaps are short, and a damaged archive may have many.
        let mut start = from;
        let mut step = 1 << 10;
        while start < self.input.len {
            let mut buffer = vec![0; step + FRAME_HEAD_BYTES];
            let window = self.input.read_at(start, &mut buffer)?;
            let frame_at = |at: usize| {
                self.decode(&window[at..], start + at as u64)
                    .map(|it| (start + at as u64, it))
            };
            if let Some(found) = memchr::memmem::find_iter(window, &MARKER).find_map(frame_at) {
                return Ok(Some(found));
            }
            start += step as u64;
            step = COPY_BUFFER_BYTES.min(2 * step);
        }
        Ok(None)
    }

    fn check_end(&mut self, end: &Record) -> Result<()> {
        let written_at = end.offset.wrapping_sub(self.scan.shift).to_le_bytes();
        if !end.is_complete() {
            self.fault(
                end.offset,
                format!("truncated: the end record is cut short at byte {}", end.end),
            );
        } else if self.input.payload(end, Portion::Head(written_at.len() + 1))?.bytes != written_at
            || !self.input.is_intact(end)?
        {
            self.fault(end.offset, format!("the end record at byte {} is damaged", end.offset));
        } else if end.end < self.input.len {
            self.scan.has_appended_archive = Container::Archive
                .check(self.input.read_at(end.end, &mut [0; HEADER_BYTES])?)
                .is_ok();
            self.fault(
                end.end,
                format!(
                    "{} bytes follow the end record at byte {}",
                    self.input.len - end.end,
                    end.offset
                ),
            );
        }
        Ok(())
    }
}
