//! Cuts files into *chunks*, for finding duplicates. A file is cut where its bytes say, so an insertion moves no later
//! cut. A compressed stream, such as a zip entry, is always one chunk, since it can be recompressed only as a whole.

use crate::base::error::Result;
use crate::codec::recompress::{Finder, Found, Limits, Next};
use fastcdc::v2020::FastCDC;
use std::ops::Range;

/// The ratio of the longest chunk to the average one, and of the average one to the shortest.
const CHUNK_SPREAD: usize = 4;

/// How long chunks are on average, in bytes, outside compressed streams.
#[derive(Clone, Copy)]
pub(crate) enum ChunkSize {
    Fixed(usize),
    /// For snapshots, whose chunks must be cut alike in every run. Chunks are short at the start of a file, so that a
    /// small edit costs little, and longer further on, so that a terabyte has few.
    Growing,
}

impl ChunkSize {
    fn average_len(self, position: u64) -> usize {
        let position_kib = position >> 10;
        match (self, position_kib) {
            (Self::Fixed(len), _) => len,
            (Self::Growing, ..256) => 8 << 10,
            (Self::Growing, ..262_144) => 32 << 10,
            (Self::Growing, _) => 128 << 10,
        }
    }
}

pub(crate) struct Chunk<'a> {
    pub(crate) bytes: &'a [u8],
    /// Set if `bytes` are a compressed stream that can be recompressed. Its own range is not meaningful here.
    pub(crate) stream: Option<Found>,
}

/// Whether more bytes may follow without a break.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    GoesOn,
    Ends,
}

pub(crate) struct Chunker {
    chunk_size: ChunkSize,
    /// How many bytes have been passed on.
    cut_len: u64,
    finder: Option<Finder>,
    uncut: Vec<u8>,
    /// How many of the uncut bytes have been searched, and hold no compressed stream.
    searched_len: usize,
}

impl Chunker {
    /// `limits` are those of the search for compressed streams; with `None` there is no search.
    pub(crate) fn new(chunk_size: ChunkSize, limits: Option<Limits>) -> Self {
        Self {
            chunk_size,
            cut_len: 0,
            finder: limits.map(Finder::new),
            uncut: Vec::new(),
            searched_len: 0,
        }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.uncut.extend_from_slice(bytes);
    }

    /// The memory of the search, and of the bytes that wait for the end of a compressed stream.
    pub(crate) fn search_memory(&self) -> u64 {
        let waiting = self.uncut.len() - self.searched_len;
        self.finder
            .as_ref()
            .map_or(0, |finder| waiting as u64 + finder.memory())
    }

    /// Passes on every chunk that later bytes cannot change.
    pub(crate) fn cut(&mut self, input: Input, mut take: impl FnMut(Chunk<'_>) -> Result<()>) -> Result<()> {
        let mut start = 0;
        loop {
            let unsearched = &self.uncut[self.searched_len..];
            let next = match &mut self.finder {
                Some(finder) => finder.next(unsearched, input == Input::GoesOn),
                None if unsearched.is_empty() => Next::Undecided,
                None => Next::Plain(unsearched.len()),
            };
            match next {
                Next::Undecided => break,
                Next::Plain(len) => self.searched_len += len,
                Next::Stream(found) => {
                    let range = self.searched_len + found.range.start..self.searched_len + found.range.end;
                    self.cut_plain(start..range.start, Input::Ends, &mut take)?;
                    (start, self.searched_len) = (range.end, range.end);
                    take(Chunk {
                        bytes: &self.uncut[range],
                        stream: Some(found),
                    })?;
                }
            }
        }
        start = self.cut_plain(start..self.searched_len, input, &mut take)?;
        self.uncut.drain(..start);
        self.searched_len -= start;
        self.cut_len += start as u64;
        Ok(())
    }

    /// Cuts a range without compressed streams into chunks, and returns how far it got. Unless the input ends there, a
    /// chunk is cut only once the longest possible one would fit.
    fn cut_plain(
        &self,
        range: Range<usize>,
        input: Input,
        take: &mut impl FnMut(Chunk<'_>) -> Result<()>,
    ) -> Result<usize> {
        let mut start = range.start;
        loop {
            let rest = &self.uncut[start..range.end];
            let average_len = self.chunk_size.average_len(self.cut_len + start as u64);
            let max_len = average_len * CHUNK_SPREAD;
            if rest.len() < if input == Input::GoesOn { max_len } else { 1 } {
                return Ok(start);
            }
            let (_, len) = FastCDC::new(rest, average_len / CHUNK_SPREAD, average_len, max_len).cut(0, rest.len());
            take(Chunk {
                bytes: &rest[..len],
                stream: None,
            })?;
            start += len;
        }
    }
}
