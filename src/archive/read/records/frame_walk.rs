//! Finds an archive's records by stepping from one *frame*, the 16 bytes with a record's type and length, to the next.
//! Where damage breaks the chain, it searches for the next intact frame.

use super::ends::has_header_at;
use super::record::{Portion, Record};
use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, Result};
use crate::format::ending::{END_RECORD_BYTES, Ending, HEAD_OFFSET, SEALED_END_BYTES};
use crate::format::header::HEADER_BYTES;
use crate::format::record::{FRAME_BYTES, FRAME_HEAD_BYTES, Frame, MARKER, RecordType};
use crate::format::recovery::Geometry;

/// A damaged frame is accepted if this many of its 16 bytes agree with the frame that is expected there.
const MIN_AGREEING_FRAME_BYTES: usize = 12;
/// Recovery payloads are a few kilobytes; a longer one is not read.
const MAX_RECOVERY_PAYLOAD_BYTES: u32 = 1 << 16;

pub(crate) struct FrameWalk<'a> {
    input: &'a AnyInput<'a>,
    scan: &'a mut RecordScan,
    /// Whether the header is intact. If not, the records have to tell the archive's features.
    has_header: bool,
    previous: Option<Record>,
}

impl<'a> FrameWalk<'a> {
    pub(crate) fn new(input: &'a AnyInput<'a>, scan: &'a mut RecordScan, has_header: bool) -> Self {
        Self {
            input,
            scan,
            has_header,
            previous: None,
        }
    }

    /// Returns whether there is any record.
    pub(crate) fn run(mut self) -> Result<bool> {
        let mut offset = HEADER_BYTES as u64;
        while !(self.scan.ends.is_unfinished && offset == self.input.len) {
            let found = match self.decode(self.input.read_at(offset, &mut [0; FRAME_HEAD_BYTES])?, offset) {
                None => self.skip_gap(offset)?,
                found => found,
            };
            let Some(record) = found else { break };
            if record.frame.kind == RecordType::END {
                return self.check_end(&record).map(|()| true);
            }
            offset = self.add(record)?;
        }
        Ok(self.previous.is_some())
    }

    fn decode(&self, bytes: &[u8], offset: u64) -> Option<Record> {
        [offset, offset.wrapping_sub(self.scan.shift)]
            .into_iter()
            .find_map(|written_at| {
                let frame = Frame::decode(bytes, written_at)?;
                Some(Record {
                    written_at,
                    ..Record::new(frame, offset, self.input.len)
                })
            })
    }

    /// Files a record in the scan, and returns where the next frame should be.
    fn add(&mut self, record: Record) -> Result<u64> {
        let Frame { kind, number, .. } = record.frame;
        self.previous = Some(record);
        if !self.has_header {
            self.infer_features(kind);
        }
        let has_parts = self.scan.features.has_parts();
        let in_sequence = number == self.scan.next_number(kind) || kind.is_optional() || self.scan.has_gaps;
        if !record.frame.is_within_limit() {
            self.scan.has_gaps = true;
            self.scan.fault(
                record.offset,
                format!("{} is past the format's limit on length", record.describe()),
            );
        } else if let Some(records) = self.scan.records_of(kind) {
            if records.insert(number, record).is_some() || !in_sequence {
                self.scan.has_gaps = true;
                self.scan
                    .fault(record.offset, format!("{} is out of sequence", record.describe()));
            }
        } else if let Some(geometry) = self.geometry_in(&record)? {
            // There may be millions of recovery records, so the walk jumps over them. Only a full check reads them.
            self.scan.recovery.insert(geometry.body().start, geometry);
            return Ok(record.offset + geometry.end() - geometry.record_offset(number.into()));
        } else if has_parts && kind.is_new_in_format_2() && kind != RecordType::PART_RECOVERY {
            if (kind, record.written_at, self.scan.features.has_snapshots) != (RecordType::HEAD, HEAD_OFFSET, true) {
                self.scan
                    .fault(record.offset, format!("{} is out of place", record.describe()));
            }
        } else if kind.is_optional() {
            self.scan.others.push(record);
        } else {
            return Err(Error::too_new(format_args!("record type {:#04x}", kind.0)));
        }
        Ok(record.offset + record.frame.record_len())
    }

    /// Tells the features from the types of the records. An encrypted archive has a key record before any commit, so a
    /// commit without one, or a second commit, is a snapshot's.
    fn infer_features(&mut self, kind: RecordType) {
        let features = &mut self.scan.features;
        features.is_encrypted |= kind == RecordType::KEY;
        features.has_snapshots |= match kind {
            RecordType::HEAD | RecordType::CHUNKS => true,
            RecordType::COMMIT => !features.is_encrypted || !self.scan.commits.is_empty(),
            _ => false,
        };
    }

    /// The layout of the recovery data, if `record` is an intact recovery record at the place that this layout gives
    /// it.
    fn geometry_in(&mut self, record: &Record) -> Result<Option<Geometry>> {
        let kind = record.frame.kind;
        let is_recovery = match kind {
            RecordType::RECOVERY => !self.scan.features.has_parts(),
            RecordType::PART_RECOVERY => self.scan.features.has_parts() || !self.has_header,
            _ => false,
        };
        if !is_recovery || record.frame.payload_len > MAX_RECOVERY_PAYLOAD_BYTES {
            return Ok(None);
        }
        let payload = self.input.payload(record, Portion::Whole)?;
        let number = u64::from(record.frame.number);
        let geometry = Geometry::decode(kind, &payload.bytes)
            .ok()
            .filter(|_| payload.is_intact);
        Ok(geometry.filter(|it| number < it.record_count() && it.record_offset(number) == record.written_at))
    }

    fn is_in_recovery_data(&self) -> bool {
        let last = self.scan.recovery.values().next_back();
        last.zip(self.previous)
            .is_some_and(|(geometry, previous)| previous.written_at < geometry.end())
    }

    /// Finds the next frame when there is none at `expected`, and notes what lies between.
    fn skip_gap(&mut self, expected: u64) -> Result<Option<Record>> {
        let len = self.input.len;
        let after_previous = self
            .previous
            .map_or(0, |record| record.offset + FRAME_HEAD_BYTES as u64);
        let found = self.search(if self.scan.shift == 0 { expected } else { after_previous })?;
        let gap_end = found.map_or(len, |record| record.offset);
        match self.previous {
            Some(previous) if gap_end < expected => {
                let records = self.scan.records_of(previous.frame.kind);
                if let Some(record) = records.and_then(|records| records.get_mut(&previous.frame.number)) {
                    record.end = record.end.min(gap_end);
                }
                let place = if self.is_in_recovery_data() {
                    "the recovery data".into()
                } else {
                    previous.describe()
                };
                self.scan.fault(
                    previous.offset,
                    format!("truncated: {place} is cut short at byte {gap_end}"),
                );
            }
            None if found.is_some() && gap_end < expected => {
                self.scan.fault(0, "bytes are missing from the start".into());
                // If this is the first record, only the header has lost bytes, and no record is missing.
                if found.is_some_and(|record| record.written_at == expected) {
                    return Ok(found);
                }
            }
            _ if found.is_none() && len < expected + END_RECORD_BYTES as u64 => {
                self.scan.fault(
                    len.min(expected),
                    format!("truncated: the end record is missing at byte {len}"),
                );
            }
            _ => {
                self.scan
                    .fault(expected, format!("bytes {expected} to {gap_end} are damaged"));
                if self.adopt(expected, gap_end)? {
                    return Ok(found);
                }
            }
        }
        // Without encryption and snapshots, recovery data comes last, so a gap after it loses no members.
        self.scan.has_gaps |= self.scan.features.has_parts() || self.scan.recovery.is_empty();
        Ok(found)
    }

    /// Accepts the gap from `offset` to `end` as one record, if only a few bytes of its frame are wrong. That is safe,
    /// since the payload has a CRC of its own.
    fn adopt(&mut self, offset: u64, end: u64) -> Result<bool> {
        let Some(Ok(payload_len)) = (end - offset).checked_sub(FRAME_BYTES as u64).map(u32::try_from) else {
            return Ok(false);
        };
        let mut head = [0; FRAME_HEAD_BYTES];
        self.input.read_at(offset, &mut head)?;
        for kind in [
            RecordType::BLOCK,
            RecordType::MEMBERS,
            RecordType::END,
            RecordType::COMMIT,
        ] {
            if kind.is_new_in_format_2() && !self.scan.features.has_parts() {
                continue;
            }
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

    fn search(&self, from: u64) -> Result<Option<Record>> {
        // The window starts small, since most gaps are short and a damaged archive may have many.
        let mut start = from;
        let mut step = 1 << 10;
        while start < self.input.len {
            let mut buffer = vec![0; step + FRAME_HEAD_BYTES];
            let window = self.input.read_at(start, &mut buffer)?;
            let record_at = |at: usize| self.decode(&window[at..], start + at as u64);
            if let Some(found) = memchr::memmem::find_iter(window, &MARKER).find_map(record_at) {
                return Ok(Some(found));
            }
            start += step as u64;
            step = COPY_BUFFER_BYTES.min(2 * step);
        }
        Ok(None)
    }

    fn check_end(&mut self, end: &Record) -> Result<()> {
        let len = if self.scan.features.has_snapshots {
            SEALED_END_BYTES
        } else {
            END_RECORD_BYTES
        };
        let mut buffer = [0; SEALED_END_BYTES];
        let record = self.input.read_at(end.offset, &mut buffer[..len])?;
        // Without encryption and snapshots, the number in the end record's frame is not checked.
        let compared = if self.scan.features.has_parts() {
            0
        } else {
            FRAME_HEAD_BYTES
        };
        let ending = Ending::parse_unchecked(record).filter(|ending| {
            ending.offset == end.offset.wrapping_sub(self.scan.shift)
                && end.frame.record_len() == len as u64
                && ending.end_record()[compared..] == record[compared..]
        });
        if !end.is_complete() {
            let message = format!("truncated: the end record is cut short at byte {}", end.end);
            self.scan.fault(end.offset, message);
            return Ok(());
        }
        self.scan.ends.end = ending;
        if ending.is_none() {
            self.scan
                .fault(end.offset, format!("the end record at byte {} is damaged", end.offset));
        } else if end.end < self.input.len {
            self.scan.has_appended_archive = has_header_at(self.input, end.end)?;
            let message = format!(
                "{} bytes follow the end record at byte {}",
                self.input.len - end.end,
                end.offset
            );
            self.scan.fault(end.end, message);
        }
        Ok(())
    }
}
