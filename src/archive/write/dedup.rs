//! Deduplication: stores repeated content once. Files are cut into chunks, and a chunk with a known hash becomes a
//! reference to the earlier bytes. With snapshots, the archive lists the hashes for later runs. Without, they stay in
//! memory, and only long repeats are replaced.
//!
//! A file ends up as a list of *extents*: ranges of blocks, and holes. *Plain* bytes are those of blocks before coding.

use super::block_builder::AnyBlockBuilder;
use super::chunk_index::{BYTES_PER_INDEXED_CHUNK, ChunkIndex};
use super::chunker::{Chunk, ChunkSize, Chunker, Input};
use super::earlier_blocks::EarlierBlocks;
use crate::base::digest::{Digest, Digester};
use crate::base::error::{Error, Result};
use crate::codec::recompress::{Found, Limits};
use crate::format::chunks_record::ChunkHash;
use crate::format::limits::{MAX_EXTENTS, MAX_FILE_BYTES};
use crate::member::content::{Checksum, Content, Extent, Piece, Span};
use std::collections::HashMap;
use std::mem::take;
use std::ops::Range;

const MIN_AVERAGE_CHUNK_BYTES: usize = 8 << 10;
const MAX_AVERAGE_CHUNK_BYTES: usize = 1 << 20;
/// Without snapshots, two maps of up to this many chunks are kept: the recent ones and those before. It is just under a
/// size at which a map would double.
const GENERATION_CHUNKS: usize = 450_000;
/// The memory for one remembered chunk, with the map's spare room.
const BYTES_PER_CHUNK: u64 = 96;

/// A duplicate file shorter than this is stored again: a reference would be no smaller.
const MIN_WHOLE_BYTES: usize = 32;
/// A repeat of bytes in an earlier block must be this long to be replaced.
const MIN_RUN_BYTES: usize = 16 << 10;
/// A repeat within one block must be this long to be replaced. The compressor finds it too and codes it almost for
/// free, so replacing it only saves time.
const MIN_RUN_IN_BLOCK_BYTES: usize = 256 << 10;
/// A compressed stream, such as a zip entry, costs more to store twice than other bytes do, so it counts as this many
/// times its length.
const STREAM_WORTH: usize = 32;
/// A file with this many extents gets no more references, and its small holes are stored as zeros, so that it stays
/// within the format's limit on extents.
const MANY_EXTENTS: usize = MAX_EXTENTS / 2;
const MAX_FILLED_HOLE_BYTES: u64 = 1 << 20;

/// A stretch of the current file, before it is known in which blocks it lies.
enum PendingExtent {
    /// A range of the concatenation of all blocks' plain bytes.
    Data(Range<u64>),
    /// A hole, or a chunk whose place is in the chunk index.
    Known(Extent),
}

/// Consecutive chunks that were all seen before.
#[derive(Default)]
struct DuplicateRun {
    /// The run's bytes, which are kept until it is long enough to become a reference.
    bytes: Vec<u8>,
    /// The compressed streams among `bytes`.
    streams: Vec<Found>,
    /// The run's length, in which compressed streams count [`STREAM_WORTH`] times.
    worth: usize,
    sources: Vec<Range<u64>>,
    accepted: bool,
}

/// The file being added.
#[derive(Default)]
struct OpenFile {
    run: DuplicateRun,
    /// Whether any bytes since the start or the last hole were new.
    has_new_bytes: bool,
    extents: Vec<PendingExtent>,
    checksum: Checksum,
    digester: Digester,
}

pub(crate) struct Deduplicator {
    pub(super) earlier_blocks: EarlierBlocks,
    limits: Option<Limits>,
    seen: KnownChunks,
    chunker: Chunker,
    file: OpenFile,
}

/// The chunks that a new one may repeat.
enum KnownChunks {
    Recent(RecentChunks),
    /// With snapshots: every chunk of the archive.
    All(ChunkIndex),
}

struct RecentChunks {
    average_len: usize,
    /// For how many chunks memory has been reserved.
    expected_count: u64,
    generations: Generations,
}

/// Where each chunk lies among all plain bytes: the recent ones, and those before them.
type Generations = [HashMap<blake3::Hash, u64>; 2];

impl Deduplicator {
    /// With `limits` for that search, compressed streams are found and kept whole.
    pub(crate) fn new(limits: Option<Limits>, has_snapshots: bool) -> Self {
        let seen = match has_snapshots {
            true => KnownChunks::All(ChunkIndex::default()),
            false => KnownChunks::Recent(RecentChunks {
                average_len: MIN_AVERAGE_CHUNK_BYTES,
                expected_count: 0,
                generations: Default::default(),
            }),
        };
        Self {
            earlier_blocks: EarlierBlocks::default(),
            limits,
            chunker: Chunker::new(seen.chunk_size(), limits),
            seen,
            file: OpenFile::default(),
        }
    }

    /// `None` without snapshots.
    pub(super) fn chunk_index(&mut self) -> Option<&mut ChunkIndex> {
        match &mut self.seen {
            KnownChunks::All(index) => Some(index),
            KnownChunks::Recent(_) => None,
        }
    }

    /// Picks chunks large enough that all of them can be remembered, and returns the further memory that this will
    /// take.
    pub(crate) fn prepare_for(&mut self, unique_bytes: u64, files: usize) -> u64 {
        let KnownChunks::Recent(recent) = &mut self.seen else {
            return 0;
        };
        let average = (unique_bytes / GENERATION_CHUNKS as u64).next_power_of_two();
        recent.average_len = average.clamp(recent.average_len as u64, MAX_AVERAGE_CHUNK_BYTES as u64) as usize;
        let chunks = unique_bytes / recent.average_len as u64 + files as u64;
        let more = chunks.min(GENERATION_CHUNKS as u64 - recent.expected_count);
        recent.expected_count += more;
        more * BYTES_PER_CHUNK
    }

    /// Starts a file. If the one before was not ended, because it could not be read, it is forgotten.
    ///
    /// A hurried file will be coded with `fast`, for lack of time. It is searched for compressed streams only with snapshots,
    /// whose chunks must be cut alike in every run.
    pub(crate) fn start_file(&mut self, is_hurried: bool) {
        let is_searched = !is_hurried || matches!(self.seen, KnownChunks::All(_));
        self.chunker = Chunker::new(self.seen.chunk_size(), self.limits.filter(|_| is_searched));
        self.file = OpenFile::default();
    }

    pub(crate) fn push(&mut self, piece: Piece<'_>, blocks: &mut AnyBlockBuilder<'_>) -> Result<()> {
        self.file.checksum.add(piece);
        if self.file.checksum.size > MAX_FILE_BYTES {
            return Err(Error::invalid("larger than the format's limit of 2^60 bytes"));
        }
        match piece {
            Piece::Data(bytes) => {
                self.file.digester.add(bytes);
                self.chunker.push(bytes);
            }
            Piece::Hole(0) => {}
            Piece::Hole(len) if self.file.has_many_extents() && len <= MAX_FILLED_HOLE_BYTES => {
                let zeros = vec![0; len as usize];
                self.file.digester.add(&zeros);
                self.chunker.push(&zeros);
            }
            Piece::Hole(len) => {
                self.end_data(blocks)?;
                self.file.push_extent(PendingExtent::Known(Extent::Hole(len)));
            }
        }
        self.cut_chunks(Input::GoesOn, blocks)
    }

    pub(crate) fn end_file(&mut self, blocks: &mut AnyBlockBuilder<'_>) -> Result<(Content, Option<Digest>)> {
        self.end_data(blocks)?;
        let file = take(&mut self.file);
        let mut extents = Vec::new();
        for pending in file.extents {
            match pending {
                PendingExtent::Data(range) => extents.extend(blocks.spans(range).map(Extent::Data)),
                PendingExtent::Known(extent) => extents.push(extent),
            }
        }
        if extents.len() > MAX_EXTENTS {
            return Err(
                Error::invalid("the file would be stored in more pieces than the format allows")
                    .with_hint("use a larger --block-size"),
            );
        }
        let content = Content {
            checksum: file.checksum,
            extents: extents.into(),
        };
        Ok((content, file.digester.finish(file.checksum.crc32)))
    }

    /// Handles the bytes that are still waiting, at a hole or at the end of the file.
    fn end_data(&mut self, blocks: &mut AnyBlockBuilder<'_>) -> Result<()> {
        self.cut_chunks(Input::Ends, blocks)?;
        if !self.file.has_new_bytes && self.file.run.bytes.len() >= MIN_WHOLE_BYTES {
            self.file.accept_run(blocks);
        }
        self.file.has_new_bytes = false;
        self.file.end_run(blocks)
    }

    fn cut_chunks(&mut self, input: Input, blocks: &mut AnyBlockBuilder<'_>) -> Result<()> {
        blocks.reserve_for_search(self.chunker.search_memory())?;
        self.chunker.cut(input, |chunk| match &mut self.seen {
            KnownChunks::Recent(recent) => self.file.add_chunk(chunk, &mut recent.generations, blocks),
            KnownChunks::All(index) => self
                .file
                .add_listed_chunk(chunk, index, &mut self.earlier_blocks, blocks),
        })
    }
}

impl KnownChunks {
    fn chunk_size(&self) -> ChunkSize {
        match self {
            Self::Recent(recent) => ChunkSize::Fixed(recent.average_len),
            Self::All(..) => ChunkSize::Growing,
        }
    }
}

impl OpenFile {
    fn has_many_extents(&self) -> bool {
        self.extents.len() >= MANY_EXTENTS
    }

    fn add_chunk(
        &mut self,
        chunk: Chunk<'_>,
        generations: &mut Generations,
        blocks: &mut AnyBlockBuilder<'_>,
    ) -> Result<()> {
        let hash = blake3::hash(chunk.bytes);
        let len = chunk.bytes.len();
        let known = generations.iter().find_map(|chunks| chunks.get(&hash));
        if let Some(&position) = known.filter(|_| !self.has_many_extents()) {
            self.extend_run(chunk, position, blocks);
            return Ok(());
        }
        self.end_run(blocks)?;
        self.has_new_bytes = true;
        let position = self.append(chunk.bytes, chunk.stream, blocks)?;
        if generations[0].len() >= GENERATION_CHUNKS {
            generations[1] = take(&mut generations[0]);
        }
        // A tiny chunk is worth remembering only as part of a longer file.
        if len >= MIN_WHOLE_BYTES || self.checksum.size > len as u64 {
            generations[0].insert(hash, position);
        }
        Ok(())
    }

    fn add_listed_chunk(
        &mut self,
        chunk: Chunk<'_>,
        index: &mut ChunkIndex,
        earlier_blocks: &mut EarlierBlocks,
        blocks: &mut AnyBlockBuilder<'_>,
    ) -> Result<()> {
        let hash = ChunkHash::of(chunk.bytes);
        let len = chunk.bytes.len() as u64;
        let known = index.get(hash).unwrap_or_default();
        let mut usable_len = 0;
        for span in known {
            if earlier_blocks.is_intact(span.start.block)? {
                usable_len += u64::from(span.len);
            }
        }
        if usable_len == len && !self.has_many_extents() {
            blocks.skip(len);
            self.push_spans(known);
            return Ok(());
        }
        let position = blocks.append_chunk(chunk.bytes, chunk.stream)?;
        let spans = Vec::from_iter(blocks.spans(position..position + len));
        self.push_spans(&spans);
        if usable_len != len {
            index.insert(hash, &spans);
            blocks.memory.grow(BYTES_PER_INDEXED_CHUNK)?;
            blocks.list_chunk(hash, &spans)?;
        }
        Ok(())
    }

    /// Adds a duplicate chunk to the run, which becomes a reference once it is long enough.
    fn extend_run(&mut self, chunk: Chunk<'_>, position: u64, blocks: &AnyBlockBuilder<'_>) {
        let run = &mut self.run;
        let len = chunk.bytes.len();
        run.worth += if chunk.stream.is_some() {
            STREAM_WORTH * len
        } else {
            len
        };
        run.streams
            .extend(chunk.stream.map(|found| found.moved_to(run.bytes.len())));
        run.bytes.extend_from_slice(chunk.bytes);
        run.sources.push(position..position + len as u64);
        let is_in_block = run.sources[0].start >= blocks.open_block_start();
        let min_worth = if is_in_block {
            MIN_RUN_IN_BLOCK_BYTES
        } else {
            MIN_RUN_BYTES
        };
        if run.accepted || run.worth >= min_worth {
            self.accept_run(blocks);
        }
    }

    fn push_spans(&mut self, spans: &[Span]) {
        for &span in spans {
            self.push_extent(PendingExtent::Known(Extent::Data(span)));
        }
    }

    fn push_extent(&mut self, pending: PendingExtent) {
        match (self.extents.last_mut(), pending) {
            (Some(PendingExtent::Data(last)), PendingExtent::Data(next)) if last.end == next.start => {
                last.end = next.end
            }
            (Some(PendingExtent::Known(last)), PendingExtent::Known(next)) if last.is_continued_by(next) => {
                last.lengthen(next)
            }
            (_, pending) => self.extents.push(pending),
        }
    }

    fn append(&mut self, bytes: &[u8], stream: Option<Found>, blocks: &mut AnyBlockBuilder<'_>) -> Result<u64> {
        let position = blocks.append_chunk(bytes, stream)?;
        if !bytes.is_empty() {
            self.push_extent(PendingExtent::Data(position..position + bytes.len() as u64));
        }
        Ok(position)
    }

    fn accept_run(&mut self, blocks: &AnyBlockBuilder<'_>) {
        blocks.skip(self.run.bytes.len() as u64);
        self.run.bytes.clear();
        self.run.streams.clear();
        self.run.accepted = true;
        for source in take(&mut self.run.sources) {
            self.push_extent(PendingExtent::Data(source));
        }
    }

    fn end_run(&mut self, blocks: &mut AnyBlockBuilder<'_>) -> Result<()> {
        let run = take(&mut self.run);
        let mut start = 0;
        for stream in run.streams {
            let range = stream.range.clone();
            self.append(&run.bytes[start..range.start], None, blocks)?;
            start = range.end;
            self.append(&run.bytes[range], Some(stream), blocks)?;
        }
        self.append(&run.bytes[start..], None, blocks).map(drop)
    }
}
