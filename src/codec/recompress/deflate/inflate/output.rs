//! Turns a deflate stream's literals and matches into its decompressed (*plain*) bytes: the inner loop of inflating. A
//! method's error, an `End`, says why inflating must stop: the output is full, or a match is invalid.

use super::super::alphabet::MAX_MATCH;
use super::blocks::Sink;
use super::reader::End;

/// Matches are copied in chunks of this many bytes, and may write that far past their end.
pub const CHUNK_BYTES: usize = 16;
const MAX_GROWTH_BYTES: usize = 1 << 16;

/// Appends to `plain`. Until [`Output::finish`], the vector is longer than what has been written, so that writes need
/// not grow it.
pub struct Output<'a> {
    window: &'a [u8],
    plain: Vec<u8>,
    start: usize,
    position: usize,
    limit: usize,
    /// Writes up to this position are within `limit`, and have a chunk of spare room after them.
    ready: usize,
}

impl<'a> Output<'a> {
    pub fn new(window: &'a [u8], plain: Vec<u8>, max_plain: usize) -> Self {
        let start = plain.len();
        Self {
            window,
            plain,
            start,
            position: start,
            limit: start.saturating_add(max_plain),
            ready: start,
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.plain.truncate(self.position);
        self.plain
    }

    #[inline(always)]
    fn reserve(&mut self, count: usize) -> Result<(), End> {
        if self.position + count > self.ready {
            self.grow(count)
        } else {
            Ok(())
        }
    }

    #[cold]
    fn grow(&mut self, count: usize) -> Result<(), End> {
        if count > self.limit - self.position {
            return Err(End::OutOfRoom);
        }
        let growth = (self.position - self.start).clamp(MAX_MATCH, MAX_GROWTH_BYTES);
        self.ready = self.limit.min(self.position + count + growth);
        self.plain.resize(self.ready + CHUNK_BYTES, 0);
        Ok(())
    }

    /// Copies a match whose source starts before this output's first byte, in `window`: the last 32 KiB that earlier
    /// calls of the inflater have produced.
    #[cold]
    fn copy_from_window(&mut self, length: usize, distance: usize) -> Result<(), End> {
        let before_start = distance - (self.position - self.start);
        let from = self.window.len().checked_sub(before_start).ok_or(End::Invalid)?;
        for offset in 0..length {
            let at = self.position + offset;
            let in_window = self.window.get(from + offset).copied();
            self.plain[at] = in_window.unwrap_or_else(|| self.plain[at - distance]);
        }
        Ok(())
    }
}

impl Sink for Output<'_> {
    #[inline(always)]
    fn literal(&mut self, byte: u8) -> Result<(), End> {
        self.reserve(1)?;
        self.plain[self.position] = byte;
        self.position += 1;
        Ok(())
    }

    /// `_odd` tells which of deflate's two spellings of length 258 the match has. That makes no difference to its
    /// bytes.
    #[inline(always)]
    fn copy(&mut self, length: usize, distance: usize, _odd: bool) -> Result<(), End> {
        self.reserve(length)?;
        let (mut at, end) = (self.position, self.position + length);
        if distance > at - self.start {
            self.copy_from_window(length, distance)?;
        } else if distance >= CHUNK_BYTES {
            while at < end {
                self.plain.copy_within(at - distance..at - distance + CHUNK_BYTES, at);
                at += CHUNK_BYTES;
            }
        } else if distance == 1 {
            let byte = self.plain[at - 1];
            self.plain[at..end].fill(byte);
        } else {
            // The match overlaps itself. Each copy doubles the number of bytes that can be copied at once.
            let from = at - distance;
            while at < end {
                let count = (at - from).min(end - at);
                self.plain.copy_within(from..from + count, at);
                at += count;
            }
        }
        self.position = end;
        Ok(())
    }

    fn room(&self) -> usize {
        self.limit - self.position
    }

    fn stored(&mut self, bytes: &[u8]) -> Result<(), End> {
        self.reserve(bytes.len())?;
        self.plain[self.position..][..bytes.len()].copy_from_slice(bytes);
        self.position += bytes.len();
        Ok(())
    }
}
