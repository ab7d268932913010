//! Finds where an archive ends. The *end record*, in its last bytes, holds its own offset. An archive with snapshots
//! also has a *head record* near its start, which holds the same offset. If the two differ, a run that appended a
//! snapshot may have been interrupted (`spec/snapshots.md`).

use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use crate::base::error::Result;
use crate::format::ending::{END_RECORD_BYTES, Ending, HEAD_OFFSET, SEALED_END_BYTES};
use crate::format::header::{Container, Features, HEADER_BYTES};
use crate::format::record::{Frame, RecordType};

/// Reads the head record, and looks for an end record in the last bytes. Returns whether the archive's end was found.
///
/// `features` is `None` if the header is lost. `staged` is the end of a snapshot that this process is appending, and
/// has not committed yet.
pub(crate) fn find(
    input: &mut AnyInput<'_>,
    features: Option<Features>,
    staged: Option<Ending>,
    scan: &mut RecordScan,
) -> Result<bool> {
    if features.is_none_or(|features| features.has_snapshots) {
        let mut buffer = [0; SEALED_END_BYTES];
        let record = input.read_at(HEAD_OFFSET, &mut buffer)?;
        scan.ends.head =
            Ending::parse_unchecked(record).filter(|head| head.seal.is_some() && head.head_record() == record);
        // The length is read after the head, since a concurrent writer lengthens the file before it writes the head.
        input.len = input.present_len()?;
    }
    let last = last_end_record(input, features)?;
    scan.features.has_snapshots |= scan
        .ends
        .head
        .or(last.map(|last| last.ending))
        .is_some_and(|it| it.seal.is_some());
    let unfinished_from = match (staged, scan.ends.head) {
        (None, Some(head)) if has_unfinished_run(input, head, last)? => Some(head),
        _ => staged,
    };
    if let Some(ending) = unfinished_from {
        input.len = ending.offset;
        scan.ends.end = Some(ending);
        scan.ends.is_unfinished = true;
        return Ok(true);
    }
    if let Some(last) = last.filter(|last| last.ending.offset != last.offset) {
        note_shift(input, last, scan)?;
    }
    Ok(last.is_some())
}

/// An end record in the last bytes of the input. A record's CRC covers the offset that it was written at, and this
/// one's holds for the offset in its payload, which may not be where it was found.
#[derive(Clone, Copy)]
struct LastRecord {
    offset: u64,
    ending: Ending,
    is_intact: bool,
}

fn last_end_record(input: &AnyInput<'_>, features: Option<Features>) -> Result<Option<LastRecord>> {
    for (len, has_snapshots) in [(END_RECORD_BYTES, false), (SEALED_END_BYTES, true)] {
        let is_possible = features.is_none_or(|features| features.has_snapshots == has_snapshots);
        let Some(offset) = input.len.checked_sub(len as u64).filter(|_| is_possible) else {
            continue;
        };
        let mut buffer = [0; SEALED_END_BYTES];
        let record = input.read_at(offset, &mut buffer[..len])?;
        if let Some(ending) = Ending::parse_unchecked(record)
            && Frame::decode(record, ending.offset).is_some_and(|frame| frame.kind == RecordType::END)
        {
            let is_intact = ending.end_record() == record;
            return Ok(Some(LastRecord {
                offset,
                ending,
                is_intact,
            }));
        }
    }
    Ok(None)
}

/// Whether the bytes after the end that `head` names are from an interrupted snapshot. They are not if they end in an end
/// record of their own, or in the head's after inserted bytes, or if they are a second archive that was appended.
fn has_unfinished_run(input: &AnyInput<'_>, head: Ending, last: Option<LastRecord>) -> Result<bool> {
    let ends_well = |last: LastRecord| last.is_intact && last.ending.offset == last.offset;
    if input.len <= head.archive_len() || last.is_some_and(|last| ends_well(last) || last.ending.offset == head.offset)
    {
        return Ok(false);
    }
    let has_end_record = input.read_at(head.offset, &mut [0; SEALED_END_BYTES])? == head.end_record();
    Ok(!has_end_record || !has_header_at(input, head.archive_len())?)
}

pub(crate) fn has_header_at(input: &AnyInput<'_>, offset: u64) -> Result<bool> {
    let mut buffer = [0; HEADER_BYTES];
    Ok(Container::Archive.check(input.read_at(offset, &mut buffer)?).is_ok())
}

fn note_shift(input: &AnyInput<'_>, last: LastRecord, scan: &mut RecordScan) -> Result<()> {
    let (offset, written_at) = (last.offset, last.ending.offset);
    let shift = offset.wrapping_sub(written_at);
    // If a second header lies `shift` bytes in, nothing has moved: this is the end of another archive, appended to this
    // one or stored in it. But if the header at offset 0 is damaged, that second header is this archive's own, after
    // inserted bytes.
    if !has_header_at(input, shift)? || scan.faults.contains_key(&0) {
        scan.shift = shift;
        let change = if written_at < offset { "inserted" } else { "lost" };
        let count = offset.abs_diff(written_at);
        scan.fault(offset, format!("{count} bytes were {change} before the end record"));
    }
    Ok(())
}

/// Checks the head record against the end record. A run that was stopped between writing the two leaves a head that
/// names an earlier end, and `parts.rs` checks that an earlier snapshot really ended there.
pub(crate) fn compare(scan: &mut RecordScan) {
    match (scan.ends.head, scan.ends.end) {
        (None, _) if scan.features.has_snapshots => scan.fault(HEAD_OFFSET, "the head record is damaged".into()),
        (Some(head), Some(end)) if head.offset > end.offset => {
            let message = format!(
                "truncated: it has {} of its {} bytes",
                end.archive_len(),
                head.archive_len()
            );
            scan.fault(end.offset, message);
        }
        (Some(head), Some(end)) if head.offset == end.offset && head != end => {
            scan.fault(end.offset, "the head and the end record differ".into());
        }
        _ => {}
    }
}
