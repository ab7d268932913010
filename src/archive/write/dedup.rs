//! Stores each long run of bytes once. Files are cut where their content says, so an insertion moves no later cut,
//! and chunks are known by a 256-bit hash. Neither cuts nor hashes reach the archive: only extents do.

use super::block_builder::BlockBuilder;
use crate::base::error::{Error, Result};
use crate::format::limits::{MAX_EXTENTS, MAX_FILE_BYTES};
use crate::member::content::{Checksum, Content, Extent, Piece};
use fastcdc::v2020::FastCDC;
use std::collections::HashMap;
use std::io::Write;
use std::mem::take;
use std::ops::Range;

const MIN_AVERAGE_CHUNK_BYTES: usize = 8 << 10;
const MAX_AVERAGE_CHUNK_BYTES: usize = 1 << 20;
/// Two generations of this many chunks are remembered; it is just under a size at which the map would grow.
const GENERATION_CHUNKS: usize = 450_000;
/// With the map's spare room.
const BYTES_PER_CHUNK: u64 = 96;

/// Below this, even a whole file costs less as bytes than as an extent.
const MIN_WHOLE_BYTES: usize = 32;
const MIN_RUN_BYTES: usize = 16 << 10;
/// Within a block the match model codes a repeat almost for free, so cutting it out only saves time.
const MIN_RUN_IN_BLOCK_BYTES: usize = 256 << 10;
/// Past this many segments a file gives up small savings, to stay within the format's limit.
const CROWDED_SEGMENTS: usize = MAX_EXTENTS / 2;
const MAX_FILLED_HOLE_BYTES: u64 = 1 << 20;

enum Stretch {
    /// Positions among all plain bytes.
    Data(Range<u64>),
    Hole(u64),
}

/// Consecutive chunks that were all seen before.
#[derive(Default)]
struct KnownRun {
    /// Kept until the run is long enough to refer to instead.
    bytes: Vec<u8>,
    sources: Vec<Range<u64>>,
    accepted: bool,
}

/// The file being added.
#[derive(Default)]
struct Draft {
    uncut: Vec<u8>,
    run: KnownRun,
    /// Whether any bytes since the start or the last hole were new.
    has_new_bytes: bool,
    segments: Vec<Stretch>,
    checksum: Checksum,
}

pub(crate) struct Deduplicator {
    average_chunk_len: usize,
    generations: [HashMap<blake3::Hash, u64>; 2],
    draft: Draft,
}

impl Deduplicator {
    pub(crate) fn new() -> Self {
        Self {
            average_chunk_len: MIN_AVERAGE_CHUNK_BYTES,
            generations: Default::default(),
            draft: Draft::default(),
        }
    }

    /// Picks chunks large enough that all of them can be remembered, and returns the memory that this will take.
    pub(crate) fn prepare_for(&mut self, unique_bytes: u64, files: usize) -> u64 {
        let average = (unique_bytes / GENERATION_CHUNKS as u64).next_power_of_two();
        self.average_chunk_len = average.clamp(self.average_chunk_len as u64, MAX_AVERAGE_CHUNK_BYTES as u64) as usize;
        let chunks = unique_bytes / self.average_chunk_len as u64 + files as u64;
        chunks.min(GENERATION_CHUNKS as u64) * BYTES_PER_CHUNK
    }

    /// Forgets a file that could not be read to its end.
    pub(crate) fn start_file(&mut self) {
        self.draft = Draft::default();
    }

    pub(crate) fn push<W: Write>(&mut self, piece: Piece<'_>, blocks: &mut BlockBuilder<W>) -> Result<()> {
        self.draft.checksum.add(piece);
        if self.draft.checksum.size > MAX_FILE_BYTES {
            return Err(Error::invalid("larger than the format's limit of 2^60 bytes"));
        }
        match piece {
            Piece::Data(bytes) => self.draft.uncut.extend_from_slice(bytes),
            Piece::Hole(0) => {}
            Piece::Hole(len) if self.is_crowded() && len <= MAX_FILLED_HOLE_BYTES => {
                self.draft.uncut.resize(self.draft.uncut.len() + len as usize, 0);
            }
            Piece::Hole(len) => {
                self.end_stretch(blocks)?;
                self.draft.push_segment(Stretch::Hole(len));
            }
        }
        self.cut_chunks(4 * self.average_chunk_len, blocks)
    }

    pub(crate) fn end_file<W: Write>(&mut self, blocks: &mut BlockBuilder<W>) -> Result<Content> {
        self.end_stretch(blocks)?;
        let draft = take(&mut self.draft);
        let mut extents = Vec::new();
        for segment in draft.segments {
            match segment {
                Stretch::Data(range) => extents.extend(blocks.spans(range).map(Extent::Data)),
                Stretch::Hole(len) => extents.push(Extent::Hole(len)),
            }
        }
        if extents.len() > MAX_EXTENTS {
            return Err(Error::invalid("in more pieces than the format allows").with_hint("use a larger --block-size"));
        }
        Ok(Content {
            checksum: draft.checksum,
            extents: extents.into(),
        })
    }

    fn is_crowded(&self) -> bool {
        self.draft.segments.len() >= CROWDED_SEGMENTS
    }

    fn end_stretch<W: Write>(&mut self, blocks: &mut BlockBuilder<W>) -> Result<()> {
        self.cut_chunks(1, blocks)?;
        if !self.draft.has_new_bytes && self.draft.run.bytes.len() >= MIN_WHOLE_BYTES {
            self.draft.accept_run(blocks);
        }
        self.draft.has_new_bytes = false;
        self.draft.end_run(blocks)
    }

    /// Cuts while at least `lookahead` bytes remain. A cut is final once a longest chunk fits behind its start.
    fn cut_chunks<W: Write>(&mut self, lookahead: usize, blocks: &mut BlockBuilder<W>) -> Result<()> {
        let mut uncut = take(&mut self.draft.uncut);
        let average = self.average_chunk_len;
        let mut start = 0;
        let cutter = FastCDC::new(&uncut, average / 4, average, average * 4);
        while uncut.len() - start >= lookahead {
            let (_, end) = cutter.cut(start, uncut.len() - start);
            self.add_chunk(&uncut[start..end], blocks)?;
            start = end;
        }
        uncut.drain(..start);
        self.draft.uncut = uncut;
        Ok(())
    }

    /// A known chunk waits in the run, until that is long enough to be worth an extent.
    fn add_chunk<W: Write>(&mut self, chunk: &[u8], blocks: &mut BlockBuilder<W>) -> Result<()> {
        let hash = blake3::hash(chunk);
        let known = self
            .generations
            .iter()
            .find_map(|chunks| chunks.get(&hash))
            .filter(|_| !self.is_crowded());
        if let Some(&position) = known {
            let run = &mut self.draft.run;
            run.bytes.extend_from_slice(chunk);
            run.sources.push(position..position + chunk.len() as u64);
            let in_block = run.sources[0].start >= blocks.open_block_start();
            if run.accepted
                || run.bytes.len()
                    >= if in_block {
                        MIN_RUN_IN_BLOCK_BYTES
                    } else {
                        MIN_RUN_BYTES
                    }
            {
                self.draft.accept_run(blocks);
            }
            return Ok(());
        }
        self.draft.end_run(blocks)?;
        self.draft.has_new_bytes = true;
        let position = self.draft.append(chunk, blocks)?;
        if self.generations[0].len() >= GENERATION_CHUNKS {
            self.generations[1] = take(&mut self.generations[0]);
        }
        // A tiny chunk is worth remembering only as the end of a longer file.
        if chunk.len() >= MIN_WHOLE_BYTES || self.draft.checksum.size > chunk.len() as u64 {
            self.generations[0].insert(hash, position);
        }
        Ok(())
    }
}

impl Draft {
    fn push_segment(&mut self, segment: Stretch) {
        match (self.segments.last_mut(), segment) {
            (Some(Stretch::Data(last)), Stretch::Data(next)) if last.end == next.start => last.end = next.end,
            (Some(Stretch::Hole(last)), Stretch::Hole(next)) => *last += next,
            (_, segment) => self.segments.push(segment),
        }
    }

    fn append<W: Write>(&mut self, bytes: &[u8], blocks: &mut BlockBuilder<W>) -> Result<u64> {
        let position = blocks.append(bytes)?;
        self.push_segment(Stretch::Data(position..position + bytes.len() as u64));
        Ok(position)
    }

    fn accept_run<W: Write>(&mut self, blocks: &BlockBuilder<W>) {
        blocks.skip(self.run.bytes.len() as u64);
        self.run.bytes.clear();
        self.run.accepted = true;
        for source in take(&mut self.run.sources) {
            self.push_segment(Stretch::Data(source));
        }
    }

    fn end_run<W: Write>(&mut self, blocks: &mut BlockBuilder<W>) -> Result<()> {
        let run = take(&mut self.run);
        if !run.bytes.is_empty() {
            self.append(&run.bytes, blocks)?;
        }
        Ok(())
    }
}
