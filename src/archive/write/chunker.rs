//! Cuts a file where its content says, so that an insertion moves no later cut. A compressed stream is one chunk.

use crate::base::error::Result;
use crate::codec::recompress::{Finder, Found, Limits, Next};
use fastcdc::v2020::FastCDC;

/// The longest plain chunk is this many times the average one, and that this many times the shortest.
const CHUNK_SPREAD: usize = 4;

pub(crate) struct Chunk<'a> {
    pub(crate) bytes: &'a [u8],
    /// Says how to open all of the bytes, wherever its range lies.
    pub(crate) stream: Option<Found>,
}

/// Whether more bytes may follow without a break.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    GoesOn,
    Ends,
}

pub(crate) struct Chunker {
    average_len: usize,
    finder: Option<Finder>,
    uncut: Vec<u8>,
    /// How many of the uncut bytes are known to be plain.
    judged_len: usize,
}

impl Chunker {
    /// Without `limits`, no streams are looked for.
    pub(crate) fn new(average_len: usize, limits: Option<Limits>) -> Self {
        Self {
            average_len,
            finder: limits.map(Finder::new),
            uncut: Vec::new(),
            judged_len: 0,
        }
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        self.uncut.extend_from_slice(bytes);
    }

    pub(crate) fn push_zeros(&mut self, len: usize) {
        self.uncut.resize(self.uncut.len() + len, 0);
    }

    /// What waits for a stream's end, and what searching takes.
    pub(crate) fn search_memory(&self) -> u64 {
        let waiting = self.uncut.len() - self.judged_len;
        self.finder
            .as_ref()
            .map_or(0, |finder| waiting as u64 + finder.memory())
    }

    /// Passes on every chunk that later bytes cannot change.
    pub(crate) fn cut(&mut self, input: Input, mut take: impl FnMut(Chunk<'_>) -> Result<()>) -> Result<()> {
        let mut start = 0;
        loop {
            let unjudged = &self.uncut[self.judged_len..];
            let next = match &mut self.finder {
                Some(finder) => finder.next(unjudged, input == Input::GoesOn),
                None if unjudged.is_empty() => Next::Undecided,
                None => Next::Plain(unjudged.len()),
            };
            match next {
                Next::Undecided => break,
                Next::Plain(len) => self.judged_len += len,
                Next::Stream(found) => {
                    let range = self.judged_len + found.range.start..self.judged_len + found.range.end;
                    self.cut_plain(&self.uncut[start..range.start], Input::Ends, &mut take)?;
                    (start, self.judged_len) = (range.end, range.end);
                    take(Chunk {
                        bytes: &self.uncut[range],
                        stream: Some(found),
                    })?;
                }
            }
        }
        start += self.cut_plain(&self.uncut[start..self.judged_len], input, &mut take)?;
        self.uncut.drain(..start);
        self.judged_len -= start;
        Ok(())
    }

    /// Returns how many bytes are cut. A cut is final once a longest chunk fits behind its start.
    fn cut_plain(&self, bytes: &[u8], input: Input, take: &mut impl FnMut(Chunk<'_>) -> Result<()>) -> Result<usize> {
        let max_len = self.average_len * CHUNK_SPREAD;
        let lookahead = if input == Input::GoesOn { max_len } else { 1 };
        let cutter = FastCDC::new(bytes, self.average_len / CHUNK_SPREAD, self.average_len, max_len);
        let mut start = 0;
        while bytes.len() - start >= lookahead {
            let (_, end) = cutter.cut(start, bytes.len() - start);
            take(Chunk {
                bytes: &bytes[start..end],
                stream: None,
            })?;
            start = end;
        }
        Ok(start)
    }
}
