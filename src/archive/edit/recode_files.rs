//! Decodes files of an old archive and codes them afresh, in blocks that are planned as for a tree on disk.

use super::batch::{Batch, SPOOL_MEMORY_BYTES, SpooledFile, SpooledSpans, data_len, into_batches};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::content::block_decoder::{Decoded, decode_front};
use crate::archive::read::content::block_feed::{BlockFeed, Verification};
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::Payload;
use crate::archive::write::block_plan::{PlannedFile, plan};
use crate::archive::write::file_position::FilePosition;
use crate::archive::write::resume::{BlockPlace, ResumeFile};
use crate::archive::write::sample::Sampler;
use crate::archive::write::writer::AnyWriter;
use crate::base::digest::Digest;
use crate::base::error::Result;
use crate::base::reservation::Reservation;
use crate::codec::{Method, SpareCores, Watch};
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::Packed;
use crate::member::content::{Content, Extent, Piece, Span};
use crate::member::types::Member;
use std::sync::Arc;

/// A file's place in the new blocks, and its second checksum, the digest.
pub(super) type NewContent = (Content, Option<Digest>);
type OnRecoded<'a, 'f> = &'f mut dyn FnMut(&'a Member, NewContent, &mut AnyWriter<'_>) -> Result<()>;

/// Adds the content of `files`, which are sorted by where their data lies, and calls `on_recoded` after each.
pub(super) fn recode_files<'a>(
    old: &AnyReader<'_>,
    files: &[&'a Member],
    writer: &mut AnyWriter<'_>,
    on_recoded: OnRecoded<'a, '_>,
) -> Result<()> {
    let total_len = files.iter().map(|file| data_len(file)).fold(0, u64::saturating_add);
    writer.expect_content(total_len, files.len())?;
    let repacker = Repacker {
        writer,
        on_recoded,
        buffer: vec![0; COPY_BUFFER_BYTES],
    };
    repacker.run(old, &into_batches(files))
}

/// Decodes an old block, or takes its bytes from an interrupted run. Decoding is half of a repack's time, so the bytes
/// are kept for the next run, coded with `fast`.
fn decode_resumably(
    file: &ResumeFile,
    payload: Payload,
    ends: Vec<usize>,
    cores: &dyn SpareCores,
    watch: Watch<'_>,
) -> Result<Decoded> {
    let packed = Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?;
    let wanted = ends.iter().fold(0, |most, &end| end.max(most)).min(packed.decoded_len);
    let fast_memory = Method::Fast.encode_memory(wanted);
    // The job has reserved only the memory of decoding.
    if !packed.method.is_modelled() || wanted as u64 + fast_memory > packed.decode_memory()? {
        return decode_front(payload, ends, cores, watch);
    }
    let hash = file.hash(&format!("decode {wanted}"), &payload.bytes);
    let decode_kept = |frame: Vec<u8>| Method::Fast.decoder(&frame, wanted)?.finish(&frame, wanted, watch);
    if let Some(Ok(plain)) = file.recall(hash, fast_memory as usize).map(decode_kept) {
        return Ok(Decoded {
            plain,
            ..Decoded::default()
        });
    }
    let decoded = decode_front(payload, ends, cores, watch)?;
    if let Some(frame) = Method::Fast.encode(&decoded.plain, watch)? {
        file.keep(hash, BlockPlace::default(), frame);
    }
    Ok(decoded)
}

struct Repacker<'a, 'w> {
    writer: &'w mut AnyWriter<'w>,
    on_recoded: OnRecoded<'a, 'w>,
    buffer: Vec<u8>,
}

impl<'a> Repacker<'a, '_> {
    fn run(mut self, old: &AnyReader<'_>, batches: &[Batch<'a>]) -> Result<()> {
        let reads = batches.iter().flat_map(Batch::reads);
        // A growing buffer can take twice its length.
        let _spool_memory = Reservation::new(old.control(), 2 * SPOOL_MEMORY_BYTES as u64)?;
        let mut feed = BlockFeed::new(old, reads, Verification::BlockCrcs)?;
        if let Some(file) = self.writer.options().resume_file.clone() {
            feed.decode =
                Arc::new(move |payload, ends, cores, watch| decode_resumably(&file, payload, ends, cores, watch));
        }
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
        // The versions of a file have one path, so it is known by where its data was.
        let start = FilePosition::start_of(&file.content);
        self.writer.start_file(start, Some(data_len(file)))?;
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
        let content = self.writer.end_content()?;
        (self.on_recoded)(file, content, self.writer)
    }
}
