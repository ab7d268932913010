//! Makes a whole archive from a damaged one.

use super::mend::{Mended, mend};
use crate::archive::edit::copy_blocks::DeadData;
use crate::archive::read::reader::Reader;
use crate::archive::read::record_reader::{Source, check_spooled, spool_error, temporary_file};
use crate::archive::read::record_scan::Layout;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::record_writer::Sink;
use crate::archive::write::writer::{Writer, complete_archive};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::{EventKind, Report};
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
pub fn repair(mut input: impl Read + Seek, output: &File, control: &Control) -> Result<(Repaired, Report)> {
    if output.metadata()?.len() > 0 {
        return Err(Error::invalid("the output of a repair must start empty"));
    }
    let source = Source::new(&mut input)?;
    let layout = Layout::find(&source)?;
    let mended = mend(&source, &layout, output, control)?;
    let (repaired, mut report) = conclude(mended, input, output, control)?;
    if layout.has_appended_archive {
        report.warnings += 1;
        control.emit(EventKind::Warning, b"", "a second archive follows the end of the first, and is left out");
    }
    Ok((repaired, report))
}

fn conclude(
    mended: Mended,
    input: impl Read + Seek,
    mut output: &File,
    control: &Control,
) -> Result<(Repaired, Report)> {
    match mended {
        Mended::NotAtAll => salvage(input, output, 0, control),
        Mended::Wholly => {
            let report = Reader::new(output, control)?.test_quick(&Selection::all())?;
            let silent = control.clone().on_event(|_| {});
            match Reader::new(input, &silent).and_then(|reader| reader.test_quick(&Selection::all())) {
                Ok(_) => Ok((Repaired::Intact, report)),
                Err(error) if error.kind() == ErrorKind::Damaged => Ok((Repaired::Restored, report)),
                Err(error) => Err(error),
            }
        }
        Mended::Partly { percent } => {
            let mut improved = temporary_file()?;
            output.rewind()?;
            let body_len = io::copy(&mut output, &mut improved).map_err(spool_error)?;
            Sink::new(&improved, body_len).end_archive()?;
            check_spooled(&improved)?;
            output.set_len(0)?;
            output.rewind()?;
            salvage(improved, output, percent, control)
        }
    }
}

fn salvage(input: impl Read + Seek, mut output: &File, percent: u8, control: &Control) -> Result<(Repaired, Report)> {
    let (reader, mut tally) = (Reader::salvage(input, control)?, Tally::new(control));
    let survivors = reader.keep_whole(reader.members().iter().collect(), &mut tally)?;
    if tally.lost_members == 0 && !reader.has_faults() {
        reader.source.stream(0..reader.source.len, |part| Ok(io::Write::write_all(&mut output, part)?))?;
        return Ok((Repaired::Intact, tally.report));
    }
    if survivors.is_empty() {
        return Err(Error::damaged("the archive is damaged, and no member survives"));
    }
    tally.report.warnings += tally.lost_members;
    if reader.may_lack_members() {
        tally.warn(b"", "members may be missing whose names are lost too");
    }
    let (options, control) = (WriteOptions::new().recovery(percent), control.only_problems());
    let mut writer = Writer::for_body(output, &options, &control)?;
    writer.carry(&reader, survivors.into_iter().cloned().collect(), DeadData::Tolerate)?;
    let (_, body_len) = writer.end_body()?;
    complete_archive(output, body_len, &options, &control)?;
    Ok((Repaired::Salvaged, tally.report))
}
