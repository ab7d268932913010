//! Makes a whole archive from a damaged one.

use super::mend::{Mended, mend};
use crate::archive::edit::copy_blocks::{DeadData, copy_members};
use crate::archive::read::check::keep_whole;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::read::record_reader::RecordReader;
use crate::archive::read::record_scan::RecordScan;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::record_writer::RecordWriter;
use crate::archive::write::writer::{Writer, complete_archive};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{EventKind, Report};
use crate::base::temporary::{check_spooled, spool_error, temporary_file};
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use std::fs::File;
use std::io::{self, Read, Seek};

/// What [`repair`] made of its input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repaired {
    /// There was no damage; the output is a copy.
    Intact,
    /// The output is the archive as it was first written, byte for byte.
    Restored,
    /// The output is a new archive of the members that could be proved whole. The report's warnings count the rest.
    Salvaged,
}

/// Writes a whole archive to `output`, an empty file that is open for reading and writing. `input` is only read.
///
/// Recovery data is used as far as it reaches. Members that are still damaged after that are named as events.
pub fn repair(input: impl Read + Seek, output: &File, control: &Control) -> Result<(Repaired, Report)> {
    repair_with_options(input, output, &ReadOptions::new(), control)
}

/// Like [`repair`], opening the input as `options` say.
pub fn repair_with_options(
    input: impl Read + Seek,
    output: &File,
    options: &ReadOptions,
    control: &Control,
) -> Result<(Repaired, Report)> {
    if output.metadata()?.len() > 0 {
        return Err(Error::invalid("the output of a repair must start empty"));
    }
    let options = options.clone().salvage(true);
    let input = RecordReader::new(input)?;
    let scan = RecordScan::find(&input)?;
    let has_appended_archive = scan.has_appended_archive;
    // A shift could make a small file claim any length; no share of parity mends a body that is mostly missing.
    let (repaired, mut report) = match scan.recovery.filter(|geometry| geometry.body_len <= 2 * input.len) {
        None => salvage(&Reader::from_scan(input, scan, &options, control)?, output, 0)?,
        Some(_) if scan.is_intact(&input)? => {
            input.copy_to(0..input.len, output)?;
            (Repaired::Intact, check_output(output, &options, control)?)
        }
        Some(geometry) => match mend(&input, geometry, scan.shift, output, control)? {
            Mended::Wholly => (Repaired::Restored, check_output(output, &options, control)?),
            Mended::Partly => {
                let improved = Reader::with_options(take_body(output)?, &options, control)?;
                salvage(&improved, output, geometry.percent)?
            }
        },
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

fn check_output(output: &File, options: &ReadOptions, control: &Control) -> Result<Report> {
    Reader::with_options(output, &options.clone().salvage(false), control)?.test_quick(&Selection::all())
}

/// Moves a body that is partly mended into a temporary archive, and leaves `output` empty.
fn take_body(mut output: &File) -> Result<File> {
    let mut archive = temporary_file()?;
    output.rewind()?;
    let body_len = io::copy(&mut output, &mut archive).map_err(spool_error)?;
    RecordWriter::new(&archive, body_len).end_archive()?;
    check_spooled(&archive)?;
    output.set_len(0)?;
    output.rewind()?;
    Ok(archive)
}

/// Writes an archive of the members that are whole, with this share of recovery data.
fn salvage<R: Read + Seek>(reader: &Reader<R>, output: &File, percent: u8) -> Result<(Repaired, Report)> {
    let mut tally = Tally::new(reader.control());
    let survivors = keep_whole(reader, reader.members().iter().collect(), &mut tally)?;
    if tally.lost_members == 0 && !reader.has_faults() {
        reader.input().copy_to(0..reader.input().len, output)?;
        return Ok((Repaired::Intact, tally.report));
    }
    if survivors.is_empty() {
        return Err(Error::damaged("the archive is damaged, and no member survives"));
    }
    tally.report.warnings += tally.lost_members;
    if reader.may_lack_members() {
        tally.warn(b"", "members may be missing whose names are lost too");
    }
    let options = WriteOptions::new().recovery(percent);
    let control = reader.control().only_problems();
    let mut writer = Writer::for_body(output, &options, &control)?;
    copy_members(
        reader,
        survivors.into_iter().cloned().collect(),
        DeadData::Tolerate,
        &mut writer,
    )?;
    let (_, body_len) = writer.end_body()?;
    complete_archive(output, body_len, &options, &control)?;
    Ok((Repaired::Salvaged, tally.report))
}
