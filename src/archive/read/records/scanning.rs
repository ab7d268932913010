//! Builds a `RecordScan`, the table of an archive's records, from its header, its last bytes and the frame that starts
//! each record. A whole archive and a damaged one take the same path through this code.

use super::ends;
use super::frame_walk::FrameWalk;
use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use crate::base::error::{Error, ErrorKind, Result};
use crate::format::ending::Ending;
use crate::format::header::{Container, HEADER_BYTES, other_format};
use crate::format::record::Frame;

/// Enough of a file's start to tell its format.
const SNIFF_BYTES: usize = 512;
/// How often a scan is tried. One that finds damage starts again if the file's length has changed meanwhile, since a
/// writer may be appending. Only a writer's first and last steps can look like damage, so a few tries are enough.
const MAX_SCANS: usize = 4;

/// Whether a file with this start is an archive, if perhaps a damaged one.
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
    /// Scans `input`. From then on, `input` ends before any bytes of an interrupted snapshot (`spec/snapshots.md`).
    pub(crate) fn find(input: &mut AnyInput<'_>) -> Result<Self> {
        for _ in 1..MAX_SCANS {
            let len = input.present_len()?;
            let scan = Self::find_up_to(input, None);
            if scan.as_ref().is_ok_and(|scan| scan.faults.is_empty()) || input.present_len()? == len {
                return scan;
            }
        }
        Self::find_up_to(input, None)
    }

    /// Scans once. With `staged`, the archive is read as if that end record had been written.
    pub(crate) fn find_up_to(input: &mut AnyInput<'_>, staged: Option<Ending>) -> Result<Self> {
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
}
