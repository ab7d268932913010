//! Adds the files that a scan has listed to an archive: samples them, plans the blocks, and reads them in the plan's
//! order.

use super::locator::{Locator, ScannedEntry, later_names};
use super::sources::Sources;
use super::walk::scan;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::write::block_plan::{PlannedFile, plan};
use crate::archive::write::file_position::FilePosition;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::sample::{Sampled, Sampler};
use crate::archive::write::writer::AnyWriter;
use crate::base::control::Control;
use crate::base::error::{Result, describe};
use crate::codec::Method;
use crate::member::content::Piece;
use crate::member::types::{Kind, Member};
use crate::tree::disk::input_file::DiskFile;
use std::io::{self};

/// The holes of a shorter file matter too little to the plan of the blocks to look for them.
const MIN_SPARSE_BYTES: u64 = 1 << 20;

pub(crate) fn add_tree(writer: &mut AnyWriter<'_>, sources: &Sources) -> Result<()> {
    let (options, tally) = writer.options_and_tally();
    let mut scan = scan(sources, options, tally)?;
    pack(writer, &scan.found, &mut scan.locator, Reading::Content)?;
    // The list is freed before the last block is coded, to lower the peak of memory. Most trees have only that block.
    drop(scan);
    writer.end_sections()
}

/// How much of each file is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    Content,
    /// For a dry run: each file is opened but not read, and stands as a hole of its size.
    SizeOnly,
}

/// Adds the `found` entries to `writer`. The caller must then call [`Writer::end_sections`].
pub(crate) fn pack(
    writer: &mut AnyWriter<'_>,
    found: &[ScannedEntry],
    locator: &mut Locator,
    reading: Reading,
) -> Result<()> {
    Packer {
        writer,
        locator,
        reading,
        buffer: vec![0; COPY_BUFFER_BYTES],
    }
    .fill_blocks(found)
}

/// Looks into each regular file, to tell its kind and how long it will take to code.
pub(super) fn sample_files<'a>(
    found: &'a [ScannedEntry],
    locator: &Locator,
    options: &WriteOptions,
    control: &Control,
) -> Result<Vec<PlannedFile<'a>>> {
    let mut sampler = Sampler::new(options.search_limits());
    let mut items = Vec::new();
    let files = found.iter().enumerate();
    for (index, file) in files.filter(|(_, found)| found.member.kind == Kind::File) {
        control.check_cancelled()?;
        // A file that cannot be read is reported when its turn comes.
        let unread = PlannedFile::unread(index, &file.member.path);
        let sampled = match options.method {
            // Looking into each file would take a tenth of this method's time, and sorting by name serves it as well.
            Method::Fast if file.size < MIN_SPARSE_BYTES => Ok(unread.with_len(file.size)),
            Method::Fast => locator
                .open(file)
                .and_then(|file| Ok(unread.with_len(file.data_len()?))),
            _ => locator.open(file).and_then(|file| sampler.sample(&unread, &file)),
        };
        items.push(sampled.unwrap_or(unread));
    }
    Ok(items)
}

struct Packer<'a> {
    writer: &'a mut AnyWriter<'a>,
    locator: &'a mut Locator,
    reading: Reading,
    buffer: Vec<u8>,
}

impl Packer<'_> {
    fn fill_blocks(&mut self, found: &[ScannedEntry]) -> Result<()> {
        let items = sample_files(found, self.locator, self.writer.options(), self.writer.control())?;
        let sections = plan(items, self.writer.options());
        self.writer.prepare_for(&sections)?;
        for node in found.iter().filter(|found| !found.member.kind.has_content()) {
            self.writer.record(node.member.clone())?;
        }
        let mut later_names = later_names(found);
        for section in &sections {
            self.writer.start_section(section)?;
            for &first in &section.indices {
                let later = later_names.remove(&found[first].member.path[..]).unwrap_or_default();
                self.add_names([first].into_iter().chain(later).map(|index| &found[index]))?;
            }
        }
        Ok(())
    }

    /// Adds the paths that were hard links of one file during the scan. A path that is another file by now is added as
    /// that file.
    fn add_names<'f>(&mut self, names: impl Iterator<Item = &'f ScannedEntry>) -> Result<()> {
        let mut last: Option<(DiskFile, Member)> = None;
        for name in names {
            let path = &name.member.path;
            let added = match (self.locator.open(name), &last) {
                // The earlier file is still open, so its inode cannot have been reused.
                (Ok(file), Some((earlier, member))) if file.status.id == earlier.status.id => {
                    self.writer.link(path.clone(), member)?;
                    continue;
                }
                (Ok(mut file), _) => self.add_file(path, &mut file)?.map(|member| (file, member)),
                (Err(error), _) => Err(error),
            };
            match added {
                Ok(added) => last = Some(added),
                Err(error) => self
                    .writer
                    .tally()
                    .warn(path, &format!("not added: {}", describe(&error))),
            }
        }
        Ok(())
    }

    /// Adds one open file. The inner error is the file's, and costs only this member; the outer is the archive's.
    fn add_file(&mut self, path: &[u8], file: &mut DiskFile) -> Result<io::Result<Member>> {
        let writer = &mut *self.writer;
        let (options, tally) = writer.options_and_tally();
        let mut member = self.locator.describe(path, file, options, tally);
        writer.start_file(FilePosition::start_of(&path), Some(file.status.size))?;
        if self.reading == Reading::SizeOnly {
            writer.push(Piece::Hole(file.status.size))?;
            return writer.end_file(member).map(Ok);
        }
        loop {
            match file.next_piece(&mut self.buffer) {
                Ok(Some(piece)) => writer.push(piece)?,
                Ok(None) => break,
                Err(error) => return Ok(Err(error)),
            }
        }
        if let Some(change) = file.change() {
            writer.tally().warn(
                &member.path,
                &format!("{change} while it was read; what was read is stored"),
            );
            // The file may have been made private before a secret was written to it, so the stricter mode is stored.
            member.mode &= file.present_mode().unwrap_or(member.mode);
            member.stamp = None;
        }
        writer.end_file(member).map(Ok)
    }
}
