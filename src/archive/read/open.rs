//! Opens an archive: scans its records, gets its key, checks the *commit* records that end its snapshots, and decodes
//! its list of members.

use super::members::displaced::{has_members_below_a_file, remove_displaced};
use super::members::history::History;
use super::members::index::{Index, read_index};
use super::options::ReadOptions;
use super::reader::{AnyReader, Reader};
use super::records::parts::{find_snapshot, read_parts};
use super::records::record_reader::RecordReader;
use super::records::record_scan::RecordScan;
use super::records::unlock::unlock;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::event::EventKind;
use crate::crypto::archive_key::ArchiveKey;
use crate::format::ending::{Ending, HEAD_OFFSET};
use std::io::{Read, Seek};
use std::sync::{Arc, Mutex};

impl<R: Read + Seek> Reader<R> {
    /// Opens the archive that is the whole of `input`, and fails if its structure or its list of members is damaged.
    pub fn new(input: R, control: &Control) -> Result<Self> {
        Self::with_options(input, &ReadOptions::new(), control)
    }

    /// Opens what is left of an archive that may be damaged, and reports the damage as events.
    pub fn salvage(input: R, control: &Control) -> Result<Self> {
        Self::with_options(input, &ReadOptions::new().salvage(true), control)
    }

    /// Opens the archive that is the whole of `input`, as `options` say.
    pub fn with_options(input: R, options: &ReadOptions, control: &Control) -> Result<Self> {
        let mut input = RecordReader::new(input)?;
        let scan = RecordScan::find(&mut input)?;
        note_unfinished_run(&scan, control);
        Self::from_scan(input, scan, options, control)
    }

    /// Opens what this process is writing, as if it had this end record already. So a new snapshot can be verified or
    /// copied before it is committed.
    pub(crate) fn staged(input: R, ending: Ending, key: Option<Arc<ArchiveKey>>, control: &Control) -> Result<Self> {
        let mut input = RecordReader::new(input)?;
        let scan = RecordScan::find_up_to(&mut input, Some(ending))?;
        Self::from_scan(input, scan, &ReadOptions::with_archive_key(key), control)
    }

    pub(crate) fn from_scan(
        input: RecordReader<R>,
        scan: RecordScan,
        options: &ReadOptions,
        control: &Control,
    ) -> Result<Self> {
        let mut reader = Self {
            input,
            scan,
            key: None,
            parts: Vec::new(),
            is_at_snapshot: options.at.is_some(),
            index: Index::empty(control),
            control: control.clone(),
            faults: Mutex::default(),
        };
        read_metadata(&mut reader, options).map(|()| reader)
    }
}

/// Fills in the key, the parts (one for each snapshot) and the members of a reader whose records have been scanned.
fn read_metadata(reader: &mut AnyReader<'_>, options: &ReadOptions) -> Result<()> {
    let Reader {
        input, scan, control, ..
    } = reader;
    if options.tolerates_damaged_head && scan.features.has_snapshots && scan.faults.remove(&HEAD_OFFSET).is_some() {
        control.emit(
            EventKind::Notice,
            b"",
            "the head record is damaged; the end record stands in for it",
        );
    }
    let key = unlock(input, scan, options, control)?;
    let parts = match scan.features.has_parts() {
        true => read_parts(input, scan, key.clone())?,
        false => Vec::new(),
    };
    let position = match options.at {
        Some(at) => find_snapshot(&parts, scan, at, control)?,
        None => parts.len().saturating_sub(1),
    };
    let last = parts.get(position);
    let mut index = read_index(input, scan, &parts, last, control)?;
    // If the archive should end elsewhere than the last snapshot that was found, later ones may be lost as a whole.
    if let (None, Some((_, end))) = (options.at, last.and_then(|part| part.commit)) {
        let furthest = [scan.ends.head, scan.ends.end]
            .into_iter()
            .flatten()
            .map(|it| it.offset)
            .max();
        index.has_gaps |= scan.features.has_snapshots && furthest != Some(end);
    }
    (reader.key, reader.parts, reader.index) = (key, parts, index);
    for (&offset, fault) in &reader.scan.faults {
        if !options.salvage {
            return Err(reader.damage_error(fault));
        }
        reader.report_fault(offset, fault);
    }
    if options.salvage
        && has_members_below_a_file(reader.members())
        && let Some(mut history) = History::of_snapshots(reader)?
    {
        remove_displaced(&mut history, reader);
        reader.index.members = Arc::new(history.into_snapshot(position));
    }
    Ok(())
}

pub(crate) fn note_unfinished_run(scan: &RecordScan, control: &Control) {
    if scan.ends.is_unfinished {
        let message = "ignoring the bytes after the last snapshot, from a run that was interrupted or is still going";
        control.emit(EventKind::Notice, b"", message);
    }
}
