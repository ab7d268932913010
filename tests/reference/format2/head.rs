//! snapshots.md: "Head and end", and the end record of an archive without snapshots.

use std::ops::Range;

use super::Features;
use super::keys::Keys;
use super::parts::Part;
use super::records::{HEAD, REQUIRED};
use crate::container::{ARCHIVE_MAGIC, END, read_header, read_record};
use crate::notation::{Fields, Refusal, Result, damaged_unless};

const HEADER_LENGTH: usize = 16;
/// The length of the head record, and of the end record of an archive with snapshots.
const LENGTH: usize = 44;
const LENGTH_WITHOUT_SNAPSHOTS: usize = 28;

pub struct Ends<'a> {
    /// Where all the other records are.
    pub between: Range<usize>,
    /// The payloads of the head and of the end record, with snapshots.
    payloads: Option<(&'a [u8], &'a [u8])>,
}

impl<'a> Ends<'a> {
    pub fn find(archive: &'a [u8], features: Features) -> Result<Ends<'a>> {
        if !features.snapshots {
            let offset = archive.len().saturating_sub(LENGTH_WITHOUT_SNAPSHOTS);
            let payload = end_record(&archive[offset..], offset, 8);
            damaged_unless(payload.is_some(), "end record")?;
            return Ok(Ends {
                between: HEADER_LENGTH..offset,
                payloads: None,
            });
        }
        let head = read_record(&mut Fields(&archive[HEADER_LENGTH..]), HEADER_LENGTH, REQUIRED)?;
        damaged_unless((head.kind, head.number, head.payload.len()) == (HEAD, 0, 24), "head")?;
        let (offset, end) = find_end(archive, head.payload)?;
        Ok(Ends {
            between: head.end()..offset,
            payloads: Some((head.payload, end)),
        })
    }

    pub fn check(&self, parts: &[Part], keys: Option<&Keys>) -> Result<()> {
        let Some((head, end)) = self.payloads else {
            return Ok(());
        };
        let after = |part: &Part| {
            let offset = part.end as u64;
            let seal = keys.map_or([0; 16], |keys| keys.seal(offset, &part.lineage));
            [&offset.to_le_bytes()[..], &seal].concat()
        };
        damaged_unless(parts.last().is_some_and(|last| after(last) == end), "seal")?;
        damaged_unless(parts.iter().any(|part| after(part) == head), "head of no part")
    }
}

/// Applies the rows of the spec's table in turn. Gives the end record's offset and payload.
fn find_end<'a>(archive: &'a [u8], head: &'a [u8]) -> Result<(usize, &'a [u8])> {
    let last = archive.len() - LENGTH;
    let stated = Fields(head).u64()?;
    damaged_unless(stated <= last as u64, "truncated")?;
    let stated = stated as usize;
    let intact = |at: usize, written_for| end_record(&archive[at..], written_for, 24);
    if stated == last {
        damaged_unless(intact(stated, stated) == Some(head), "end record")?;
    } else if let Some(payload) = intact(last, last) {
        return Ok((last, payload));
    } else if intact(last, stated).is_some() {
        return Err(Refusal::Damaged("end record has moved"));
    } else if intact(stated, stated).is_some() && starts_with_a_header(&archive[stated + LENGTH..]) {
        return Err(Refusal::Damaged("second archive"));
    }
    Ok((stated, head))
}

fn starts_with_a_header(bytes: &[u8]) -> bool {
    read_header(&mut Fields(bytes), ARCHIVE_MAGIC).is_ok()
}

/// The payload, if `bytes` start with an intact end record that was written for `offset`.
fn end_record(bytes: &[u8], offset: usize, payload_length: usize) -> Option<&[u8]> {
    let record = read_record(&mut Fields(bytes), offset, REQUIRED).ok()?;
    let is_intact = (record.kind, record.number, record.payload.len()) == (END, 0, payload_length)
        && record.payload.starts_with(&(offset as u64).to_le_bytes());
    is_intact.then_some(record.payload)
}
