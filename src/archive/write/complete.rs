//! Finishes an archive in a file. After a *body*, the blocks and lists that a writer has written, come its recovery
//! records, which are computed by reading the body back, and then the end record.

use super::append_point::{AppendPoint, Body};
use super::record_writer::FrameWriter;
use super::staged_output::StagedOutput;
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::read::records::parity::compute_records;
use crate::archive::read::records::read_at::ReadAt;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::format::ending::{Ending, HEAD_OFFSET};
use crate::format::recovery::Geometry;
use crate::member::selection::Selection;
use crate::platform;
use std::fs::File;
use std::io::{self, Write};

/// Writes to a file at an offset and ignores its cursor, so the file can be read in between.
pub(crate) struct FileAt<'a> {
    pub(crate) file: &'a File,
    pub(crate) offset: u64,
}

impl Write for FileAt<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        platform::write_all_at(self.file, bytes, self.offset)?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Computes the recovery records of a body in `file`. `output` takes the bytes from the end of that body on.
pub(crate) fn write_recovery(file: &File, geometry: Geometry, output: impl Write, control: &Control) -> Result<()> {
    let mut frames = FrameWriter::new(output, geometry.body().end);
    compute_records(file, geometry, control, |number, payload| {
        frames.write_record(geometry.record_type(), number as u32, &[payload])
    })?;
    frames.finish().map(drop)
}

/// Adds the recovery records, if there are to be any, to a body that has just been written to `file`.
pub(crate) fn complete_part(file: &File, body: Body, control: &Control) -> Result<AppendPoint> {
    let offset = body.position.offset;
    complete_part_through(file, body, FileAt { file, offset }, control)
}

/// Like [`complete_part`], but writes through `output`, which has also taken the body.
pub(crate) fn complete_part_through(
    file: &File,
    body: Body,
    output: impl Write,
    control: &Control,
) -> Result<AppendPoint> {
    if body.recovery_percent == 0 {
        return Ok(body.position);
    }
    let body_len = body.position.offset - body.part_start.unwrap_or(0);
    let geometry = Geometry::new(body.part_start, body_len, 0, body.recovery_percent);
    let geometry = geometry.ok_or_else(|| Error::invalid("recovery data can cover at most 8 TiB"))?;
    let output = StagedOutput {
        stage: None,
        resume_file: body.resume_file,
        destination: output,
    };
    write_recovery(file, geometry.with_crc(file.crc_of(geometry.body())?), output, control)?;
    Ok(AppendPoint {
        offset: geometry.end(),
        ..body.position
    })
}

/// Writes the end record and, with snapshots, the head record, its copy at the start of the file. It takes no care
/// against a crash, so the file must not be in use yet.
pub(crate) fn write_ends(file: &File, ending: Ending) -> Result<()> {
    platform::write_all_at(file, &ending.end_record(), ending.offset)?;
    if ending.seal.is_some() {
        platform::write_all_at(file, &ending.head_record(), HEAD_OFFSET)?;
    }
    Ok(())
}

/// Ends a new archive, and if asked decodes and checks all of it.
pub(crate) fn end_archive(file: &File, position: AppendPoint, verify: bool, control: &Control) -> Result<()> {
    write_ends(file, position.ending())?;
    if verify {
        let reader = Reader::with_options(
            file,
            &ReadOptions::with_archive_key(position.key),
            &control.only_problems(),
        )?;
        let _ = reader.test(&Selection::all())?;
    }
    Ok(())
}
