//! The lowest layer of the tar reader: it splits a stream into headers and their data, and finds how the stream ends. A
//! tar is made of 512-byte *blocks*, and its *end marker* is blocks of zeros.

use super::compression::not_a_tar;
use super::header::{Dialect, TarHeader};
use super::lookahead::Lookahead;
use super::{BLOCK_BYTES, malformed, padding};
use crate::base::error::{Error, Result};
use std::io::{self, BufRead, Read};

/// The item found at a position where a header can start.
pub(super) enum Next {
    TarHeader(Box<TarHeader>),
    /// A header after an end marker, as in tars that were joined with `cat`.
    AnotherTar,
    End(Ending),
}

/// How a tar stream ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// With an end marker. One block of zeros is accepted, though the standard asks for two.
    Marked,
    /// After a whole entry but without an end marker, so entries may be missing.
    Unmarked,
    /// With an end marker that is followed by other data.
    Junk,
}

pub(super) struct TarStream<R> {
    input: Lookahead<R>,
    has_started: bool,
    /// The unread bytes of the current entry's data.
    remaining: u64,
    padding: u64,
}

pub(super) fn truncated() -> Error {
    Error::damaged("the tar stream is truncated")
}

fn is_zeros(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}

impl<R: Read> TarStream<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input: Lookahead::new(input),
            has_started: false,
            remaining: 0,
            padding: 0,
        }
    }

    /// Skips the rest of the current entry and any blocks of zeros, and reads the next header.
    pub(super) fn next(&mut self) -> Result<Next> {
        if !self.input.skip(self.remaining + self.padding)? {
            return Err(truncated());
        }
        self.start_data(0);
        let mut follows_marker = false;
        while self.input.peek(BLOCK_BYTES)? == [0; BLOCK_BYTES] {
            self.input.consume(BLOCK_BYTES);
            follows_marker = true;
        }
        let is_first = !std::mem::replace(&mut self.has_started, true);
        let block = self.input.peek(BLOCK_BYTES)?;
        match TarHeader::parse(block) {
            Some(_) if follows_marker && !is_first => Ok(Next::AnotherTar),
            Some(header) => {
                self.input.consume(BLOCK_BYTES);
                Ok(Next::TarHeader(Box::new(header)))
            }
            None if follows_marker && is_zeros(block) => Ok(Next::End(Ending::Marked)),
            None if is_first && Dialect::of(block) == Dialect::V7 => Err(not_a_tar(block)),
            None if follows_marker && !is_first => Ok(Next::End(Ending::Junk)),
            None if is_zeros(block) => Ok(Next::End(Ending::Unmarked)),
            None if block.len() < BLOCK_BYTES => Err(truncated()),
            None => Err(malformed("a header fails its checksum")),
        }
    }

    /// Whether the next block is neither a header nor an end.
    pub(super) fn is_at_data(&mut self) -> Result<bool> {
        let block = self.input.peek(BLOCK_BYTES)?;
        Ok(!is_zeros(block) && TarHeader::parse(block).is_none())
    }

    /// Declares that `len` bytes of data follow the current header. `len` must be less than 2^63.
    pub(super) fn start_data(&mut self, len: u64) {
        self.remaining = len;
        self.padding = padding(len);
    }

    pub(super) fn remaining(&self) -> u64 {
        self.remaining
    }

    pub(super) fn read_data(&mut self, buffer: &mut [u8]) -> Result<()> {
        let remaining = self.remaining.checked_sub(buffer.len() as u64);
        self.remaining = remaining.ok_or_else(|| malformed("an entry is shorter than its sparse map"))?;
        self.read_uncounted(buffer)
    }

    /// Reads bytes that the entry's size does not include, such as the further blocks of an old sparse map.
    pub(super) fn read_uncounted(&mut self, buffer: &mut [u8]) -> Result<()> {
        let is_cut = |error: &io::Error| error.kind() == io::ErrorKind::UnexpectedEof;
        self.input
            .read_exact(buffer)
            .map_err(|error| if is_cut(&error) { truncated() } else { error.into() })
    }
}
