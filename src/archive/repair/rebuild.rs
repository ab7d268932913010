//! [`repair`]: decides how a damaged archive is repaired. It tries the recovery data first, and salvages the members if
//! that is not enough.

use super::mend::{mend, usable_recovery};
use super::salvage::{Repaired, copy_intact, salvage};
use crate::archive::read::keyless::test_stored;
use crate::archive::read::open::note_unfinished_run;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::read::records::parity::parity_mismatches;
use crate::archive::read::records::record_reader::{RecordReader, Source};
use crate::archive::read::records::record_scan::RecordScan;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::{EventKind, Report};
use crate::base::temporary::temporary_copy;
use crate::member::selection::Selection;
use std::fs::File;
use std::io::{Read, Seek};

/// Writes a whole archive to `output`, an empty file that is open for reading and writing. `input` is only read.
///
/// Recovery data is used as far as it reaches. Members that are still damaged after that are named as events.
pub fn repair(input: impl Read + Seek, output: &File, control: &Control) -> Result<(Repaired, Report)> {
    repair_with_options(input, output, &ReadOptions::new(), control)
}

/// Like [`repair`], opening the input as `options` say.
///
/// An encrypted archive needs its key only if recovery data cannot mend all the damage. Without the key the members
/// cannot be read, so the report counts none.
pub fn repair_with_options(
    mut input: impl Read + Seek,
    output: &File,
    options: &ReadOptions,
    control: &Control,
) -> Result<(Repaired, Report)> {
    repair_from(&mut input, output, options, control)
}

fn repair_from(
    input: &mut dyn Source,
    output: &File,
    options: &ReadOptions,
    control: &Control,
) -> Result<(Repaired, Report)> {
    if output.metadata()?.len() > 0 {
        return Err(Error::invalid("the output of a repair must start empty"));
    }
    let options = options.for_all_snapshots(true);
    let mut input = RecordReader::new(input)?;
    let scan = RecordScan::find(&mut input)?;
    note_unfinished_run(&scan, control);
    let has_appended_archive = scan.has_appended_archive;
    let is_keyless = scan.features.is_encrypted && !options.has_key();
    let percent = usable_recovery(&input, &scan)
        .last()
        .map_or(0, |geometry| geometry.percent);
    let has_all_crcs = (percent > 0 || is_keyless) && scan.is_intact(&input)?;
    let mismatches = if has_all_crcs {
        parity_mismatches(&input, &scan, control)?
    } else {
        Vec::new()
    };
    let (repaired, mut report) = if has_all_crcs && mismatches.is_empty() {
        copy_intact(&input, &scan, output)?;
        check_or_salvage(Repaired::Intact, output, is_keyless, percent, &options, control)?
    } else if has_all_crcs || percent == 0 {
        // Where every CRC holds, only decoding tells whether the parity or the data has been changed.
        let reader = Reader::from_scan(input, scan, &options, control).map_err(explain_key)?;
        mismatches
            .iter()
            .for_each(|(offset, fault)| reader.report_fault(*offset, fault));
        salvage(&reader, output, percent)?
    } else if mend(&input, &scan, output, control)? {
        check_or_salvage(Repaired::Restored, output, is_keyless, percent, &options, control)?
    } else {
        let message = format!("the damage is more than its {percent}% of recovery data can repair");
        control.emit(EventKind::Notice, b"", &message);
        salvage_output(output, percent, &options, control)?
    };
    if has_appended_archive {
        report.warnings += 1;
        control.emit(
            EventKind::Warning,
            b"",
            "a second archive follows the end of the first, and is left out",
        );
    }
    Ok((repaired, report))
}

fn explain_key(error: Error) -> Error {
    match error.kind() {
        ErrorKind::Key => error.explained("the key is needed to save what recovery data cannot repair"),
        _ => error,
    }
}

/// Checks an output that should be whole, and salvages it if it is not.
fn check_or_salvage(
    repaired: Repaired,
    output: &File,
    is_keyless: bool,
    percent: u8,
    options: &ReadOptions,
    control: &Control,
) -> Result<(Repaired, Report)> {
    // Damage is not reported here, since the salvage would find and report it again.
    let silent = control.only(|_| false);
    let checked = if is_keyless {
        test_stored(output, &silent).map(|()| Report::default())
    } else {
        let members_only = control.only(|kind| kind == EventKind::Done);
        let reader = Reader::with_options(output, &options.for_all_snapshots(false), &members_only);
        reader.and_then(|reader| reader.test_quick(&Selection::all()))
    };
    match checked {
        Err(error) if error.kind() == ErrorKind::Damaged => salvage_output(output, percent, options, control),
        checked => Ok((repaired, checked?)),
    }
}

/// Moves the partly repaired archive in `output` to a temporary file, and salvages it from there into `output`.
fn salvage_output(output: &File, percent: u8, options: &ReadOptions, control: &Control) -> Result<(Repaired, Report)> {
    let mended = temporary_copy(output)?;
    output.set_len(0)?;
    let reader = Reader::with_options(mended, options, control).map_err(explain_key)?;
    salvage(&reader, output, percent)
}
