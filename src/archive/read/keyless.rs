//! The operations that work on an encrypted archive without its key.

use super::check::{damaged_recovery, for_each_damaged};
use super::open::note_unfinished_run;
use super::reader::MAX_REPORTED_FAULTS;
use super::records::record_reader::RecordReader;
use super::records::record_scan::RecordScan;
use super::records::unlock::{different_payloads, no_key_record};
use crate::base::control::Control;
use crate::base::error::{ErrorKind, Result};
use crate::base::event::EventKind;
use crate::crypto::archive_key::key_kind;
use crate::crypto::secrets::KeyKind;
use std::io::{Read, Seek};

/// Which kind of key the archive in `input` needs, or `None` if it is not encrypted. Finding out takes no key.
pub fn key_kind_of(input: impl Read + Seek) -> Result<Option<KeyKind>> {
    let mut input = RecordReader::new(input)?;
    let scan = RecordScan::find(&mut input)?;
    if !scan.features.is_encrypted {
        return Ok(None);
    }
    let mut kinds = different_payloads(&input, &scan)?
        .into_iter()
        .map(|wrapped| key_kind(&wrapped));
    let kind = kinds.find(|kind| !kind.as_ref().is_err_and(|error| error.kind() == ErrorKind::Damaged));
    kind.ok_or_else(no_key_record)?.map(Some)
}

/// Checks every stored byte of the archive in `input` against its CRC, which needs no key even if it is encrypted.
///
/// Each damaged place is an [`EventKind::Damage`], and the result is then an error of kind [`ErrorKind::Damaged`].
/// Unlike [`Reader::test`](crate::Reader::test), it does not find a deliberate change, and cannot name the members that
/// are hit.
pub fn test_stored(input: impl Read + Seek, control: &Control) -> Result<()> {
    let mut input = RecordReader::new(input)?;
    let scan = RecordScan::find(&mut input)?;
    note_unfinished_run(&scan, control);
    let mut faults = scan.faults.clone();
    for_each_damaged(&input, &Vec::from_iter(scan.records()), control, |record| {
        faults
            .entry(record.offset)
            .or_insert_with(|| record.describe_damage(None));
    })?;
    faults.extend(damaged_recovery(&input, &scan)?);
    for fault in faults.values().take(MAX_REPORTED_FAULTS) {
        control.emit(EventKind::Damage, b"", fault);
    }
    if !faults.is_empty() {
        return Err(scan.damage_error(match scan.features.is_encrypted {
            true => "the archive is damaged; the key is needed to name the members affected",
            false => "the archive is damaged",
        }));
    }
    Ok(())
}
