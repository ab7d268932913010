//! Decodes all the content of an archive and codes it afresh, in blocks that are planned as for a tree on disk. Each
//! snapshot is written as one *part* of the archive, but the content of all goes into the first, where the versions of
//! a file lie side by side and so compress well.

use super::batch::{Batch, SPOOL_MEMORY_BYTES, SpooledFile, SpooledSpans, data_len, into_batches};
use super::list_chunks::distinct_contents;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::content::block_feed::{BlockFeed, Verification};
use crate::archive::read::members::history::History;
use crate::archive::read::reader::AnyReader;
use crate::archive::write::block_plan::{PlannedFile, plan};
use crate::archive::write::sample::Sampler;
use crate::archive::write::writer::AnyWriter;
use crate::base::digest::Digest;
use crate::base::error::{Error, Result};
use crate::member::content::{Content, Extent, Piece, Span};
use crate::member::types::Member;
use std::collections::HashMap;

/// For each file's place in the old blocks: its place in the new ones, and its second checksum, the digest.
type Recoded<'a> = HashMap<&'a Content, (Content, Option<Digest>)>;

pub(super) struct Repack<'a> {
    history: &'a History,
    recoded: Recoded<'a>,
}

impl<'a> Repack<'a> {
    pub(super) fn new(history: &'a History) -> Self {
        let recoded = HashMap::new();
        Self { history, recoded }
    }

    /// Adds the members of one snapshot. The first part also gets the content of all the others.
    pub(super) fn add_part(&mut self, old: &AnyReader<'_>, part: usize, writer: &mut AnyWriter<'_>) -> Result<()> {
        let mut names = HashMap::<_, Vec<_>>::new();
        for member in &self.history.deltas[part].members {
            match part == 0 && data_len(member) > 0 {
                true => names.entry(&member.content).or_default().push(member),
                false => writer.add_copied(&with_new_content(member, &self.recoded))?,
            }
        }
        if part > 0 {
            return Ok(());
        }
        let files = distinct_contents(self.history.members());
        let total_len = files.iter().map(|file| data_len(file)).fold(0, u64::saturating_add);
        // A growing buffer can take twice its length.
        writer.reserve_memory(2 * SPOOL_MEMORY_BYTES as u64)?;
        writer.expect_content(total_len, files.len())?;
        let repacker = Repacker {
            writer,
            names,
            recoded: &mut self.recoded,
            buffer: vec![0; COPY_BUFFER_BYTES],
        };
        repacker.run(old, &into_batches(&files))
    }
}

fn with_new_content(member: &Member, recoded: &Recoded<'_>) -> Member {
    let mut member = member.clone();
    if let Some(new) = recoded.get(&member.content) {
        (member.content, member.digest) = new.clone();
    }
    member
}

struct Repacker<'a, 'w> {
    writer: &'w mut AnyWriter<'w>,
    /// The members of the first part, by their old content.
    names: HashMap<&'a Content, Vec<&'a Member>>,
    recoded: &'w mut Recoded<'a>,
    buffer: Vec<u8>,
}

impl<'a> Repacker<'a, '_> {
    fn run(mut self, old: &AnyReader<'_>, batches: &[Batch<'a>]) -> Result<()> {
        let reads = batches.iter().flat_map(Batch::reads);
        let mut feed = BlockFeed::new(old, reads, Verification::BlockCrcs)?;
        // The feed knows each span by its index in `reads`.
        let mut turn = 0;
        let mut batches = batches.iter().peekable();
        while let Some(batch) = batches.next() {
            match batch {
                &Batch::Streamed(file) => self.pack_file(file, |span, done, part| {
                    turn += u64::from(done == 0);
                    feed.read(old, turn - 1, span.start.block, span.range().start + done, part)
                })?,
                Batch::Spooled { files, spans } => {
                    let mut spooled = SpooledSpans::new();
                    for &span in spans {
                        spooled.append(span, &mut self.buffer, |offset, part| {
                            feed.read(old, turn, span.start.block, offset, part)
                        })?;
                        turn += 1;
                    }
                    if batches.peek().is_none() {
                        // The last block that was decoded need not stay in memory while new ones are coded.
                        drop(feed);
                        return self.pack_spooled(files, &spooled);
                    }
                    self.pack_spooled(files, &spooled)?;
                }
            }
        }
        self.writer.end_sections()
    }

    fn pack_spooled(&mut self, files: &[&'a Member], spooled: &SpooledSpans) -> Result<()> {
        let mut sampler = Sampler::new(self.writer.options().search_limits());
        let mut items = Vec::new();
        for (index, &file) in files.iter().enumerate() {
            items.push(sampler.sample(&PlannedFile::unread(index, &file.path), &SpooledFile { spooled, file })?);
        }
        let sections = plan(items, self.writer.options());
        self.writer.prepare_for(&sections)?;
        for section in &sections {
            self.writer.start_section(section)?;
            for &index in &section.indices {
                self.pack_file(files[index], |span, done, part| spooled.read(span, done, part))?;
            }
        }
        self.writer.end_sections()
    }

    /// Adds one file's content. `read` is given a span of the file and how many of its bytes are done, and fills a
    /// buffer with the next ones.
    fn pack_file(
        &mut self,
        file: &'a Member,
        mut read: impl FnMut(Span, usize, &mut [u8]) -> Result<()>,
    ) -> Result<()> {
        self.writer.start_file(Some(data_len(file)))?;
        for &extent in &file.content.extents {
            let span = match extent {
                Extent::Data(span) => span,
                Extent::Hole(len) => {
                    self.writer.push(Piece::Hole(len))?;
                    continue;
                }
            };
            for done in (0..span.len as usize).step_by(COPY_BUFFER_BYTES) {
                let part = &mut self.buffer[..COPY_BUFFER_BYTES.min(span.len as usize - done)];
                read(span, done, part)?;
                self.writer.push(Piece::Data(part))?;
            }
        }
        let (content, digest) = self.writer.end_content()?;
        if content.checksum != file.content.checksum || file.digest.zip(digest).is_some_and(|(old, new)| old != new) {
            return Err(Error::damaged("damaged: its content fails its checksums").at_name(&file.path));
        }
        self.recoded.insert(&file.content, (content, digest));
        for member in self.names.remove(&file.content).unwrap_or_default() {
            self.writer.add_copied(&with_new_content(member, self.recoded))?;
        }
        Ok(())
    }
}
