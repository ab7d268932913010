//! Counts a decompressor's memory against the operation's memory limit (`--memory`), before the decompressor allocates
//! it. An xz or zstd header can ask for gigabytes.

use crate::base::error::Result;

/// Adds its argument, in bytes, to the archive writer's count of memory in use, and fails if that exceeds the limit.
pub(in crate::tar) type Hold<'a> = &'a dyn Fn(u64) -> Result<()>;

pub(super) struct Memory<'a> {
    hold: Hold<'a>,
    held: u64,
}

impl<'a> Memory<'a> {
    pub(super) fn new(hold: Hold<'a>) -> Self {
        Self { hold, held: 0 }
    }

    /// Makes sure that at least `bytes` are counted. If the input is several compressed streams in a row, they are
    /// decoded one at a time, so only the largest need counts.
    pub(super) fn need(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.held {
            let hint = "the tar's compression needs that much; decompress it in a pipe, into --from-tar -";
            (self.hold)(bytes - self.held).map_err(|error| error.with_hint(hint))?;
            self.held = bytes;
        }
        Ok(())
    }
}
