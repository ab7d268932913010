//! [`Writer`]: writes an archive from front to back. It checks each member, and passes the content through
//! deduplication into blocks.

use super::action::Action;
use super::append_point::{AppendPoint, Body};
use super::block_builder::{BlockBuilder, BlockJob};
use super::block_plan::{Group, Section, Split};
use super::chunk_index::BYTES_PER_INDEXED_CHUNK;
use super::complete::{complete_part, end_archive};
use super::dedup::Deduplicator;
use super::file_position::FilePosition;
use super::options::WriteOptions;
use super::staged_output::StagedOutput;
use super::time_budget::TimeBudget;
use crate::archive::read::content::chunks::for_each_chunk;
use crate::archive::read::reader::Reader;
use crate::base::control::Control;
use crate::base::digest::Digest;
use crate::base::error::{Error, IoContext, Result};
use crate::base::event::Report;
use crate::base::temporary::{check_spooled, temporary_file};
use crate::codec::recompress::Estimate;
use crate::format::chunks_record::ChunkHash;
use crate::format::commit::SnapshotLabel;
use crate::member::content::{Content, Piece, Span};
use crate::member::hard_links::hard_link;
use crate::member::names::Names;
use crate::member::selection::member_at;
use crate::member::tally::Tally;
use crate::member::types::{Evidence, Kind, Member};
use crate::platform::as_path;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// The memory kept for each member besides its path. The path is kept up to three times: in `names`, in `added`, and in
/// an update's plan.
const BYTES_PER_NAME: u64 = 256;

/// Writes an archive to any output, a pipe included. Its memory grows with the number of members and, with snapshots,
/// of chunks, but it holds only a few blocks of content at a time.
///
/// Members are packed in the order they are added; of two with one path, the later counts. One that would lie below a
/// file, or replace a directory that has members, is refused. The archive is whole only after [`Writer::finish`];
/// after an error in writing it cannot be finished.
///
/// ```
/// use midicoth::{Control, Kind, Member, WriteOptions, Writer};
///
/// let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new())?;
/// writer.add(Member::new("notes", Kind::Directory))?;
/// writer.add_file(Member::new("notes/today.txt", Kind::File), &b"buy milk"[..])?;
/// let (archive, report) = writer.finish()?;
/// assert_eq!((report.members, report.bytes), (2, 8));
/// # assert!(!archive.is_empty());
/// # Ok::<(), midicoth::Error>(())
/// ```
pub struct Writer<W: Write + ?Sized> {
    dedup: Deduplicator,
    names: Names,
    /// Its address tells the [`AddedFile`]s of this writer from those of another.
    identity: Arc<()>,
    /// What has happened to each path since the last [`Writer::take_added`]. An update needs it to tell which old
    /// members are replaced.
    added: Option<Vec<(Vec<u8>, Action)>>,
    /// The members of the snapshot before this one.
    previous: Arc<Vec<Member>>,
    /// With `--checksum`, collects the files that reuse bytes of an earlier snapshot, unless those bytes are known to
    /// match the file's digest, its second checksum. The update then decodes and checks them.
    pub(crate) unproved: Option<Vec<Member>>,
    label: SnapshotLabel,
    options: WriteOptions,
    tally: Tally,
    /// The last field, as is the output within it, so that the output's type can be erased.
    blocks: BlockBuilder<StagedOutput<W>>,
}

/// A reference to any `Writer` coerces to one to this, so code that takes it is compiled only once.
pub(crate) type AnyWriter<'a> = Writer<dyn Write + 'a>;

/// A file that [`Writer::add_file`] has added.
#[derive(Clone, Debug)]
pub struct AddedFile {
    member: Member,
    writer: Arc<()>,
}

impl<W: Write> Writer<W> {
    /// Starts an archive. With recovery data, verifying or snapshots, it waits in a temporary file until it is
    /// finished.
    pub fn new(output: W, options: &WriteOptions, control: &Control) -> Result<Self> {
        options.check()?;
        let is_staged =
            options.verify || options.keeps_snapshots || options.recovery_percent.is_some_and(|percent| percent > 0);
        let stage = is_staged.then(temporary_file).transpose()?;
        let position = AppendPoint::start_afresh(options.new_encryption(), options.keeps_snapshots, control)?;
        let output = StagedOutput {
            destination: output,
            resume_file: None,
            stage,
        };
        Self::with_output(output, position, options.label_after(0)?, options, control)
    }

    /// A writer for one *part*, that is one snapshot or a whole archive without snapshots, which the caller ends with
    /// [`Writer::end_body`]. `output` takes the archive's bytes from `position` on.
    pub(crate) fn for_body(
        output: W,
        position: AppendPoint,
        label: SnapshotLabel,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        options.check()?;
        let output = StagedOutput {
            destination: output,
            resume_file: options.resume_file.clone(),
            stage: None,
        };
        Self::with_output(output, position, label, options, control)
    }

    fn with_output(
        output: StagedOutput<W>,
        position: AppendPoint,
        label: SnapshotLabel,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        Ok(Self {
            dedup: Deduplicator::new(options.chunking_limits(), position.has_snapshots),
            blocks: BlockBuilder::new(output, position, options, control)?,
            names: Names::default(),
            identity: Arc::default(),
            added: None,
            previous: Arc::default(),
            unproved: None,
            label,
            options: options.clone(),
            tally: Tally::new(control),
        })
    }

    /// Adds a member without content: a directory, a symlink, a FIFO, a device or an empty file.
    pub fn add(&mut self, member: Member) -> Result<()> {
        if member.kind == Kind::HardLink {
            return Err(Error::invalid("use add_hard_link to add a hard link").at_name(&member.path));
        }
        if member.kind == Kind::File && member.size() > 0 {
            return Err(Error::invalid("use add_file to add a file that has content").at_name(&member.path));
        }
        self.erased()
            .record(Member {
                content: Content::default(),
                digest: None,
                stamp: None,
                ..member
            })
            .map(drop)
    }

    /// Adds a regular file with all that `content` yields, and returns a handle for giving it further names.
    pub fn add_file(&mut self, member: Member, mut content: impl Read) -> Result<AddedFile> {
        let writer = self.erased();
        let member = writer.begin_file(member)?;
        let mut buffer = vec![0; crate::archive::COPY_BUFFER_BYTES];
        loop {
            match content.read(&mut buffer) {
                Ok(0) => return writer.finish_file(member),
                Ok(len) => writer.push(Piece::Data(&buffer[..len]))?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error).doing("read", as_path(&member.path)),
            }
        }
    }

    /// Adds a further name for a file that this writer has added.
    pub fn add_hard_link(&mut self, path: impl Into<Vec<u8>>, file: &AddedFile) -> Result<()> {
        if !Arc::ptr_eq(&file.writer, &self.identity) {
            return Err(Error::invalid("the file was added to another archive").at_name(&file.member.path));
        }
        self.erased().link(path.into(), &file.member).map(drop)
    }

    /// What has been added so far.
    pub fn report(&self) -> Report {
        self.tally.report
    }

    /// Codes what is left, ends the archive, and returns the output and what was added.
    pub fn finish(mut self) -> Result<(W, Report)> {
        let (control, verify, report) = (self.control().clone(), self.options.verify, self.report());
        let body = self.erased().write_rest()?;
        let StagedOutput {
            mut destination, stage, ..
        } = self.blocks.abandon();
        if let Some(mut stage) = stage {
            end_archive(&stage, complete_part(&stage, body, &control)?, verify, &control)?;
            check_spooled(&stage)?;
            stage.rewind()?;
            io::copy(&mut stage, &mut destination)?;
        } else {
            destination.write_all(&body.position.ending().end_record())?;
        }
        destination.flush()?;
        Ok((destination, report))
    }

    /// Codes what is left and ends the part, without recovery records or an end record. Returns the output.
    pub(crate) fn end_body(mut self) -> Result<(W, Body)> {
        let body = self.erased().write_rest()?;
        Ok((self.abandon(), body))
    }

    /// Writes no more, and returns the output.
    pub(crate) fn abandon(self) -> W {
        self.blocks.abandon().destination
    }

    pub(crate) fn erased(&mut self) -> &mut AnyWriter<'_> {
        self
    }
}

impl<W: Write + ?Sized> Writer<W> {
    pub(crate) fn options(&self) -> &WriteOptions {
        &self.options
    }

    pub(crate) fn tally(&mut self) -> &mut Tally {
        &mut self.tally
    }

    /// For a caller that has to borrow both at once.
    pub(crate) fn options_and_tally(&mut self) -> (&WriteOptions, &mut Tally) {
        (&self.options, &mut self.tally)
    }

    pub(crate) fn control(&self) -> &Control {
        &self.tally.control
    }

    pub(crate) fn has_added(&self, path: &[u8]) -> bool {
        self.names.contains(path)
    }

    /// The paths added since the last call. Nothing is noted before the first.
    pub(crate) fn take_added(&mut self) -> Vec<(Vec<u8>, Action)> {
        self.added.replace(Vec::new()).unwrap_or_default()
    }

    /// The blocks of earlier snapshots that added files would have shared, had those blocks been intact.
    pub(crate) fn damaged_blocks(&self) -> &BTreeSet<u32> {
        &self.dedup.earlier_blocks.damaged
    }
}

impl AnyWriter<'_> {
    fn write_rest(&mut self) -> Result<Body> {
        self.blocks.finish()?.end_body(self.label, &self.options)
    }

    /// Checks a file that the caller of the library adds, and gets ready for its content.
    pub(crate) fn begin_file(&mut self, mut member: Member) -> Result<Member> {
        (member.kind, member.stamp) = (Kind::File, None);
        self.check_addable(&member)?;
        self.start_file(FilePosition::start_of(&member.path), None)
            .map(|()| member)
    }

    pub(super) fn finish_file(&mut self, member: Member) -> Result<AddedFile> {
        let (member, writer) = (self.end_file(member)?, self.identity.clone());
        Ok(AddedFile { member, writer })
    }

    pub(crate) fn link(&mut self, path: Vec<u8>, file: &Member) -> Result<Member> {
        self.record(hard_link(path, file))
    }

    /// The number that the next block gets, once [`Writer::end_sections`] has ended the open one.
    pub(crate) fn next_block_number(&self) -> u32 {
        self.blocks.next_block_number()
    }

    /// Adds a block that comes from another archive.
    pub(crate) fn add_block(&mut self, job: BlockJob) -> Result<()> {
        self.blocks.add_block(job)
    }

    /// Adds a member as it is. Its extents lie in blocks from [`Writer::add_block`].
    pub(crate) fn add_copied(&mut self, member: &Member) -> Result<()> {
        self.blocks.add_member(member)
    }

    /// Lists a chunk that lies in blocks from [`Writer::add_block`].
    pub(crate) fn add_copied_chunk(&mut self, hash: ChunkHash, spans: &[Span]) -> Result<()> {
        self.blocks.list_chunk(hash, spans)
    }

    /// Makes this writer add a snapshot after those of `old`: it will write only the members and chunks that are new.
    pub(crate) fn follow(&mut self, old: &Arc<Reader<File>>) -> Result<()> {
        self.previous = old.index().members.clone();
        self.dedup.earlier_blocks.archive = Some(old.clone());
        for_each_chunk(&**old, |hash, spans| {
            if let Some(index) = self.dedup.chunk_index() {
                index.insert(hash, spans);
            }
            self.blocks.memory.grow(BYTES_PER_INDEXED_CHUNK)
        })
    }

    /// Keeps later files from sharing the bytes of these members of an earlier snapshot, which have been found wrong.
    pub(crate) fn distrust(&mut self, members: &[&Member]) {
        let wrong = Vec::from_iter(members.iter().flat_map(|member| member.content.spans()));
        if let Some(index) = self.dedup.chunk_index() {
            index.forget(|span| wrong.iter().any(|wrong| wrong.overlaps(span)));
        }
    }

    /// Refuses what the format cannot hold, or what could not be extracted beside the members so far.
    pub(crate) fn check_addable(&self, member: &Member) -> Result<()> {
        member.check_writable()?;
        self.names.check(member)
    }

    /// Adds the planned files to the expected progress, and fails at once if their blocks cannot fit in memory. A
    /// *section* is the files of one kind, with their division into blocks.
    pub(crate) fn prepare_for(&mut self, sections: &[Section]) -> Result<()> {
        for section in sections {
            self.tally.control.work().expect(section.data_len, section.split.rate);
            if let Some(budget) = self.time_budget() {
                budget.expect(section.data_len);
            }
        }
        let unique_len = sections.iter().map(|section| section.unique_len).sum();
        let files = sections.iter().map(|section| section.indices.len()).sum();
        // The memory for a block of recompressed files is known only once their streams have been found.
        let plain_sections = sections
            .iter()
            .filter(|section| matches!(section.group, Group::Plain(_)));
        let longest_block = plain_sections.map(|section| section.split.block_len).max().unwrap_or(0);
        self.expect_content(unique_len, files)?;
        self.blocks
            .check_block_memory(Estimate::of_plain(longest_block), longest_block)
    }

    /// Reserves the memory for finding duplicates among `files` files with `bytes` of content in all.
    pub(crate) fn expect_content(&mut self, bytes: u64, files: usize) -> Result<()> {
        self.blocks.memory.grow(self.dedup.prepare_for(bytes, files))
    }

    /// `None` without a deadline.
    pub(crate) fn time_budget(&mut self) -> Option<&mut TimeBudget> {
        self.blocks.time_budget.as_mut()
    }

    /// Counts bytes that are copied for lack of time, along with those that are coded with `fast` for that reason.
    pub(crate) fn note_unimproved(&self, bytes: u64) {
        self.blocks.hurried_bytes.fetch_add(bytes, Relaxed);
    }

    /// For a caller that lists the chunks itself, with [`Writer::add_copied_chunk`].
    pub(crate) fn stop_listing_chunks(&mut self) {
        self.dedup = Deduplicator::new(self.options.search_limits(), false);
    }

    /// Counts memory that the caller keeps until the archive is finished.
    pub(crate) fn reserve_memory(&mut self, bytes: u64) -> Result<()> {
        self.blocks.memory.grow(bytes)
    }

    pub(crate) fn start_section(&mut self, section: &Section) -> Result<()> {
        self.blocks.start_split(section.split)
    }

    /// Ends the planned blocks. Whatever is added next goes into blocks of the largest size.
    pub(crate) fn end_sections(&mut self) -> Result<()> {
        self.blocks.start_split(Split::open_ended(&self.options))
    }

    pub(crate) fn start_file(&mut self, start: FilePosition, data_len: Option<u64>) -> Result<()> {
        self.blocks.start_file(start, data_len)?;
        self.dedup.start_file(self.blocks.stays_hurried(data_len));
        Ok(())
    }

    pub(crate) fn push(&mut self, piece: Piece<'_>) -> Result<()> {
        self.tally.control.check_cancelled()?;
        if let (Some(budget), Piece::Data(bytes)) = (self.time_budget(), piece) {
            budget.note_read(bytes.len());
        }
        self.dedup.push(piece, &mut self.blocks)
    }

    /// Ends the current file's content, without adding a member for it.
    pub(crate) fn end_content(&mut self) -> Result<(Content, Option<Digest>)> {
        self.dedup.end_file(&mut self.blocks)
    }

    pub(crate) fn end_file(&mut self, member: Member) -> Result<Member> {
        let (content, digest) = self.end_content()?;
        self.record(Member {
            kind: Kind::File,
            target: Vec::new(),
            content,
            digest,
            ..member
        })
    }

    /// Adds a member whose content, if it has any, has been written.
    pub(crate) fn record(&mut self, mut member: Member) -> Result<Member> {
        self.options.pin(&mut member);
        self.check_addable(&member)?;
        let before = member_at(&self.previous, &member.path).filter(|_| !self.has_added(&member.path));
        let is_proved =
            before.is_some_and(|before| (&before.content, before.digest) == (&member.content, member.digest));
        if let Some(unproved) = self.unproved.as_mut().filter(|_| member.digest.is_some() && !is_proved) {
            let is_old = member
                .content
                .reach()
                .is_some_and(|end| self.blocks.is_in_earlier_part(end.block));
            unproved.extend(is_old.then(|| member.clone()));
        }
        let outcome = if before.is_some_and(|before| before.is_same_as(&member)) {
            Action::Confirm(Evidence {
                stamp: member.stamp,
                digest: None,
            })
        } else {
            self.blocks.add_member(&member)?;
            self.blocks.memory.grow(BYTES_PER_NAME + 3 * member.path.len() as u64)?;
            self.names.insert(&member);
            self.tally.done(&member);
            Action::Write(member.kind)
        };
        if let Some(added) = &mut self.added {
            added.push((member.path.clone(), outcome));
        }
        Ok(member)
    }
}
