//! Fills blocks, codes them on threads, and writes them in order. Each members record, a list of names and metadata,
//! goes before the last block that it needs, so a truncated archive still has the names of all files before the cut.
//!
//! Blocks are filled by *work*: their coding time, as the bytes of text that take as long. *Plain* bytes are those not
//! yet coded. A *compressed stream*, such as a zip entry, is opened when it is coded, so it is more work than its
//! length. To *seal* a block is to stop filling it.

use super::append_point::AppendPoint;
use super::block_coder::{BlockCoder, Time};
use super::block_cuts::BlockCuts;
use super::block_plan::Split;
use super::file_position::FilePosition;
use super::open_block::{OpenBlock, working_memory};
use super::options::WriteOptions;
use super::record_writer::RecordWriter;
use super::staged_output::StagedOutput;
use super::time_budget::TimeBudget;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{Cause, Event, EventKind};
use crate::base::job::JobContext;
use crate::base::pool::Pool;
use crate::base::reservation::Reservation;
use crate::base::text::format_size;
use crate::codec::Method;
use crate::codec::recompress::{Estimate, Found};
use crate::format::chunks_record::{ChunkColumns, ChunkHash};
use crate::format::header::Features;
use crate::format::limits::{MAX_COLUMNS_BYTES, MAX_MEMBERS};
use crate::format::members_record::Columns;
use crate::format::record::RecordType;
use crate::member::content::{Place, Span};
use crate::member::types::Member;
use std::io::Write;
use std::mem::{replace, take};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Small blocks are coded in batches of about this much work. A batch shares a thread and a members record.
const BATCH_BYTES: usize = 1 << 20;
/// Members records end at about these sizes, so that a long listing decodes on several threads with small tables.
const RECORD_MEMBERS: usize = 1 << 13;
const RECORD_COLUMNS_BYTES: usize = 1 << 20;
/// A snapshot's list of changes is not compressed if it is shorter than this: every command reads all those lists, and
/// setting up a model for each would be slow.
const MIN_CODED_CHANGES_BYTES: usize = 512;
/// Chunks records end at this size, so that little is lost if one is damaged.
const RECORD_CHUNKS: usize = 1 << 13;

/// The search for compressed streams may take this many bytes of memory beyond what is reserved for it.
const UNCOUNTED_SEARCH_BYTES: u64 = 1 << 20;

type RecordBatch = (RecordType, Vec<Vec<u8>>);
type MakePayload = Box<dyn FnOnce(&JobContext) -> Result<Vec<u8>> + Send>;

/// A block that is waiting to be coded or copied.
pub(crate) struct BlockJob {
    pub(crate) plain_len: usize,
    /// How long the block takes, in text bytes. It is at least `plain_len`.
    pub(crate) work: usize,
    /// The memory that `make` holds from now on. While it runs, it takes `working_memory` besides.
    pub(crate) held_memory: u64,
    pub(crate) working_memory: u64,
    pub(crate) make: MakePayload,
}

pub(super) type AnyBlockBuilder<'a> = BlockBuilder<StagedOutput<dyn Write + 'a>>;

pub(crate) struct BlockBuilder<W: Write + ?Sized> {
    pool: Pool<RecordBatch>,
    control: Control,
    options: WriteOptions,
    cuts: BlockCuts,
    open: OpenBlock,
    pub(super) time_budget: Option<TimeBudget>,
    /// Whether the open block has to be coded with `fast`, to meet the deadline.
    is_out_of_time: bool,
    /// How many bytes have not got the method that was asked for, for lack of time.
    pub(super) hurried_bytes: Arc<AtomicU64>,
    /// How many blocks the earlier snapshots have.
    first_block: u32,
    /// Where each block starts in the concatenation of all blocks' plain bytes. The last entry is the open block's.
    block_starts: Vec<u64>,
    batch: Vec<BlockJob>,
    batch_bytes: usize,
    features: Features,
    /// Whether the next record would lie in the same disk sector as the head record.
    is_at_head: bool,
    columns: Columns,
    member_count: usize,
    chunks: ChunkColumns,
    /// The memory that the writer keeps until the archive is finished, such as that of names and hashes.
    pub(crate) memory: Reservation,
    /// The memory of the blocks that have not been given to a job yet.
    unsubmitted_memory: Reservation,
    /// The memory reserved for searching files for compressed streams. It only grows.
    search_memory: u64,
    /// Set once a record could not be written. The archive must then not get an end record, which would make it look
    /// whole.
    failed: bool,
    records: RecordWriter<W>,
}

impl<W: Write> BlockBuilder<W> {
    pub(crate) fn new(output: W, position: AppendPoint, options: &WriteOptions, control: &Control) -> Result<Self> {
        let mut pool = Pool::new(control, |(_, payloads): &RecordBatch| {
            payloads.iter().map(Vec::len).sum()
        });
        pool.set_headroom(options.max_block_len() as u64);
        let features = position.features();
        Ok(Self {
            first_block: position.counts.blocks.min(u32::MAX.into()) as u32,
            is_at_head: position.has_snapshots && position.offset == 0,
            records: RecordWriter::new(output, position)?,
            pool,
            control: control.clone(),
            options: options.clone(),
            cuts: BlockCuts::new(options),
            open: OpenBlock::default(),
            time_budget: TimeBudget::new(options, control),
            is_out_of_time: false,
            hurried_bytes: Arc::default(),
            block_starts: vec![0],
            batch: Vec::new(),
            batch_bytes: 0,
            features,
            columns: Columns::new(features),
            member_count: 0,
            chunks: ChunkColumns::default(),
            memory: Reservation::empty(control),
            unsubmitted_memory: Reservation::empty(control),
            search_memory: 0,
            failed: false,
        })
    }

    /// Stops all work, and returns the output.
    pub(crate) fn abandon(self) -> W {
        self.records.into_output()
    }
}

impl<W: Write + ?Sized> BlockBuilder<W> {
    /// Reserves the memory that searching a file for compressed streams takes.
    pub(crate) fn reserve_for_search(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.search_memory + UNCOUNTED_SEARCH_BYTES {
            let more = bytes - replace(&mut self.search_memory, bytes);
            self.memory.grow(more)?;
        }
        Ok(())
    }

    /// Fails unless a block of `len` bytes can be coded.
    pub(crate) fn check_block_memory(&self, cost: Estimate, len: usize) -> Result<()> {
        let room = self
            .memory
            .check_room(len.saturating_sub(self.open.len()) as u64 + working_memory(cost, len, &self.options));
        room.map_err(|error| {
            error.with_hint(match cost.workspace {
                0 => "a smaller --block-size needs less memory",
                _ => "a smaller --block-size, or --no-recompress, needs less memory",
            })
        })
    }

    /// Starts a new block, and divides the following data into blocks as `split` says.
    pub(crate) fn start_split(&mut self, split: Split) -> Result<()> {
        self.seal()?;
        self.cuts.split = split;
        self.time_budget.iter_mut().for_each(TimeBudget::start_section);
        Ok(())
    }

    pub(crate) fn start_file(&mut self, start: FilePosition, data_len: Option<u64>) -> Result<()> {
        if self.cuts.start_file(start, data_len, &self.open) {
            self.seal()?;
        }
        Ok(())
    }

    /// Whether a file of this length will go wholly into the open block, and that has to be coded with `fast`.
    pub(super) fn stays_hurried(&self, data_len: Option<u64>) -> bool {
        let fits = data_len.is_some_and(|len| len <= self.cuts.room_in(&self.open) as u64);
        self.is_out_of_time && self.open.len() > 0 && fits
    }

    pub(crate) fn open_block_start(&self) -> u64 {
        self.block_starts[self.block_starts.len() - 1]
    }

    pub(crate) fn is_in_earlier_part(&self, block: u32) -> bool {
        block < self.first_block
    }

    pub(crate) fn next_block_number(&self) -> u32 {
        self.first_block.wrapping_add((self.block_starts.len() - 1) as u32)
    }

    /// Adds bytes to the blocks, and returns their position among all plain bytes. If they are a compressed stream,
    /// `stream` describes it.
    pub(crate) fn append_chunk(&mut self, mut bytes: &[u8], mut stream: Option<Found>) -> Result<u64> {
        let position = self.open_block_start() + self.open.len() as u64;
        while !bytes.is_empty() {
            let stream_work = stream.as_ref().map(|found| found.estimate.work);
            if self.cuts.ends_block(stream_work, &self.open) {
                self.seal()?;
            }
            if let Some(budget) = self.time_budget.as_mut().filter(|_| self.open.len() == 0) {
                let work = budget.start_block(self.cuts.split.block_len);
                (self.is_out_of_time, self.cuts.affordable_work) = (work.is_none(), work.unwrap_or(usize::MAX));
            }
            let (now, later) = bytes.split_at(self.cuts.take(bytes.len(), stream.is_some(), &self.open));
            let len = self.open.len() + now.len();
            self.check_block_memory(self.open.cost_with(now.len(), stream.as_ref()), len)?;
            self.unsubmitted_memory.set(len as u64);
            self.open.append(now, stream.take())?;
            bytes = later;
        }
        Ok(position)
    }

    /// Takes duplicate bytes, which need no coding, out of the expected progress.
    pub(crate) fn skip(&self, len: u64) {
        self.control.work().retract(len, self.cuts.split.rate);
    }

    /// The spans of the blocks that hold this range of all plain bytes.
    pub(crate) fn spans(&self, range: Range<u64>) -> impl Iterator<Item = Span> {
        let first = self.block_starts.partition_point(|&start| start <= range.start) - 1;
        (first..self.block_starts.len()).map_while(move |block| {
            let block_start = self.block_starts[block];
            let start = range.start.max(block_start);
            let end = self
                .block_starts
                .get(block + 1)
                .map_or(range.end, |&next| range.end.min(next));
            let place = Place {
                block: self.first_block.wrapping_add(block as u32),
                offset: (start - block_start) as u32,
            };
            (start < end).then(|| Span {
                start: place,
                len: (end - start) as u32,
            })
        })
    }

    pub(crate) fn add_member(&mut self, member: &Member) -> Result<()> {
        self.columns.push(member);
        self.member_count += 1;
        if self.columns.limited_len() > MAX_COLUMNS_BYTES || self.member_count > MAX_MEMBERS {
            self.failed = true;
            return Err(Error::invalid("too much metadata for the format").at_name(&member.path));
        }
        if self.columns.count() >= RECORD_MEMBERS || self.columns.limited_len() >= RECORD_COLUMNS_BYTES {
            self.submit_members()?;
        }
        Ok(())
    }

    pub(crate) fn list_chunk(&mut self, hash: ChunkHash, spans: &[Span]) -> Result<()> {
        self.chunks.push(hash, spans);
        if self.chunks.count() >= RECORD_CHUNKS {
            self.submit_chunks()?;
        }
        Ok(())
    }

    /// Writes the chunks record. It passes through the pool like the others, so that timing cannot change the order of
    /// records.
    fn submit_chunks(&mut self) -> Result<()> {
        if self.chunks.count() == 0 {
            return Ok(());
        }
        let content = take(&mut self.chunks).into_content();
        self.submit(content.len() as u64, |_| Ok((RecordType::CHUNKS, vec![content])))
    }

    fn seal(&mut self) -> Result<()> {
        let plain_len = self.open.len();
        if plain_len == 0 {
            return Ok(());
        }
        let mut block = take(&mut self.open);
        block.shrink_to_fit();
        let rate = self.cuts.split.rate;
        let coder = BlockCoder {
            options: self.options.clone(),
            place: self.cuts.end_block(plain_len),
            time: match &self.time_budget {
                None => Time::Unlimited,
                Some(_) if self.is_out_of_time => Time::Up,
                Some(budget) => Time::Until(budget.cutoff()),
            },
            hurried_bytes: self.hurried_bytes.clone(),
        };
        self.add_block(BlockJob {
            plain_len,
            work: block.cost().work,
            held_memory: plain_len as u64,
            working_memory: working_memory(block.cost(), plain_len, &self.options),
            make: Box::new(move |job| job.track(plain_len, rate, |watch| coder.code(block, job, watch))),
        })
    }

    /// Adds a whole block. The open one must be empty.
    pub(crate) fn add_block(&mut self, job: BlockJob) -> Result<()> {
        self.block_starts.push(self.open_block_start() + job.plain_len as u64);
        self.batch_bytes += job.work + size_of::<BlockJob>();
        self.batch.push(job);
        if self.batch_bytes >= BATCH_BYTES.min(self.options.max_block_len() / 2) {
            self.submit_batch()?;
        }
        Ok(())
    }

    fn submit_members(&mut self) -> Result<()> {
        if take(&mut self.is_at_head) {
            // Each snapshot writes the first disk sector again, so it must hold nothing that a restore needs. A chunks
            // record only lists hashes, so it goes first and saves padding.
            self.submit_chunks()?;
        }
        if self.columns.count() == 0 {
            return Ok(());
        }
        let columns = replace(&mut self.columns, Columns::new(self.features));
        let is_brief = self.features.has_snapshots && columns.limited_len() < MIN_CODED_CHANGES_BYTES;
        let method = match self.options.method {
            _ if is_brief => Method::Store,
            _ if self.is_out_of_time => Method::Fast,
            method if method.is_modelled() => Method::Tuned,
            method => method,
        };
        let memory = 2 * columns.limited_len() as u64 + method.encode_memory(columns.limited_len());
        self.submit(memory, move |job| {
            Ok((
                RecordType::MEMBERS,
                vec![job.watch(|watch| columns.into_payload(method, watch))?],
            ))
        })
    }

    fn submit_batch(&mut self) -> Result<()> {
        self.submit_members()?;
        let batch = take(&mut self.batch);
        self.batch_bytes = 0;
        let Some(working) = batch.iter().map(|job| job.working_memory).max() else {
            return Ok(());
        };
        let memory = working + batch.iter().map(|job| job.held_memory).sum::<u64>();
        // The job counts the blocks from its start on, and until then `unsubmitted_memory` does.
        self.make_room(memory.saturating_sub(self.unsubmitted_memory.bytes()))?;
        self.unsubmitted_memory.set(0);
        self.submit(memory, move |job| {
            Ok((
                RecordType::BLOCK,
                batch
                    .into_iter()
                    .map(|block| (block.make)(job))
                    .collect::<Result<_>>()?,
            ))
        })?;
        // Filling the next block before a thread is free for it would only take memory.
        self.make_room(self.options.max_block_len() as u64)
    }

    fn submit(
        &mut self,
        memory: u64,
        work: impl FnOnce(&JobContext) -> Result<RecordBatch> + Send + 'static,
    ) -> Result<()> {
        self.make_room(memory)?;
        let submitted = self.pool.submit(memory, work);
        self.failed |= submitted.is_err();
        submitted
    }

    fn make_room(&mut self, memory: u64) -> Result<()> {
        self.write_results(|pool, write| pool.make_room(memory, write))
    }

    /// Writes the records of the finished jobs that `collect` passes on.
    fn write_results(
        &mut self,
        collect: impl FnOnce(&mut Pool<RecordBatch>, &mut dyn FnMut(RecordBatch) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        if self.failed {
            return Err(Error::invalid("the archive cannot be continued after an error"));
        }
        let (started, mut writing) = (Instant::now(), Duration::ZERO);
        let written = collect(&mut self.pool, &mut |(kind, payloads)| {
            let started = Instant::now();
            let written = payloads.into_iter().try_for_each(|data| self.records.put(kind, data));
            writing += started.elapsed();
            written
        });
        if let Some(budget) = &mut self.time_budget {
            budget.waited += started.elapsed().saturating_sub(writing);
        }
        self.failed |= written.is_err();
        written
    }

    pub(crate) fn finish(&mut self) -> Result<&mut RecordWriter<W>> {
        self.seal()?;
        self.submit_batch()?;
        self.submit_chunks()?;
        self.write_results(|pool, write| pool.drain(write))?;
        if let bytes @ 1.. = self.hurried_bytes.load(Relaxed) {
            let (size, method) = (format_size(bytes), self.options.method);
            self.control.emit_event(&Event {
                kind: EventKind::Notice,
                path: b"",
                message: &format!("there was no time to compress {size} with the method {method}"),
                cause: Cause::OutOfTime,
            });
        }
        Ok(&mut self.records)
    }
}
