//! Counts a decoder's memory before the decoder takes it.

use crate::base::error::Result;

/// Adds bytes to what the writer counts as taken.
pub(in crate::tar) type Hold<'a> = &'a dyn Fn(u64) -> Result<()>;

pub(super) struct Memory<'a> {
    hold: Hold<'a>,
    held: u64,
}

impl<'a> Memory<'a> {
    pub(super) fn new(hold: Hold<'a>) -> Self {
        Self { hold, held: 0 }
    }

    /// One part is decoded at a time, so only the most that any needs is counted.
    pub(super) fn need(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.held {
            let hint = "the tar's compression needs that much; decompress it on the way, into --from-tar -";
            (self.hold)(bytes - self.held).map_err(|error| error.with_hint(hint))?;
            self.held = bytes;
        }
        Ok(())
    }
}
