//! A buffered reader that can peek at a given number of bytes, even if a pipe delivers them in smaller portions.

use std::io::{self, BufRead, Read};
use std::ops::Range;

const BUFFER_BYTES: usize = 32 << 10;

pub(super) struct Lookahead<R> {
    input: R,
    buffer: Box<[u8]>,
    unread: Range<usize>,
}

impl<R: Read> Lookahead<R> {
    pub(super) fn new(input: R) -> Self {
        Self {
            input,
            buffer: vec![0; BUFFER_BYTES].into(),
            unread: 0..0,
        }
    }

    /// The next `len` bytes, or fewer at the end. They stay unread.
    pub(super) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        if self.unread.len() < len {
            self.buffer.copy_within(self.unread.clone(), 0);
            self.unread = 0..self.unread.len();
        }
        while self.unread.len() < len {
            match self.input.read(&mut self.buffer[self.unread.end..])? {
                0 => break,
                added => self.unread.end += added,
            }
        }
        Ok(&self.buffer[self.unread.clone()][..len.min(self.unread.len())])
    }

    /// Skips `len` bytes, and returns whether there were that many.
    pub(super) fn skip(&mut self, len: u64) -> io::Result<bool> {
        Ok(io::copy(&mut self.take(len), &mut io::sink())? == len)
    }
}

impl<R: Read> BufRead for Lookahead<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.unread.clone()])
    }

    fn consume(&mut self, len: usize) {
        self.unread.start += len;
    }
}

impl<R: Read> Read for Lookahead<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() && output.len() >= BUFFER_BYTES {
            return self.input.read(output);
        }
        let len = self.fill_buf()?.read(output)?;
        self.consume(len);
        Ok(len)
    }
}
