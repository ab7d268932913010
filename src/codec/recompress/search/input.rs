//! The bytes that a probe may look at.

/// Why a probe has no stream to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    NoStream,
    /// The answer depends on bytes that have yet to come.
    NeedsMore,
}

#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    pub may_grow: bool,
}

impl<'a> Input<'a> {
    /// Bytes after which no more will come.
    pub fn complete(bytes: &'a [u8]) -> Self {
        Self { bytes, may_grow: false }
    }

    /// What it means to need a byte past the end.
    pub fn shortfall(self) -> Miss {
        if self.may_grow { Miss::NeedsMore } else { Miss::NoStream }
    }

    pub fn skip(self, len: usize) -> Result<Self, Miss> {
        let bytes = self.bytes.get(len..).ok_or(self.shortfall())?;
        Ok(Self { bytes, ..self })
    }

    /// No more than the first `len` bytes, however many come.
    pub fn within(self, len: usize) -> Self {
        self.bytes.get(..len).map_or(self, Self::complete)
    }

    pub fn array<const LEN: usize>(self, at: usize) -> Result<[u8; LEN], Miss> {
        self.skip(at)?.bytes.first_chunk().copied().ok_or(self.shortfall())
    }

    /// Where the next line starts, if a line break (CR LF, or any one byte) is at `at`.
    pub fn after_line_break(self, at: usize) -> Result<usize, Miss> {
        Ok(at + if self.array(at)? == *b"\r\n" { 2 } else { 1 })
    }

    /// Where `byte` first is, from `at` on.
    pub fn find(self, byte: u8, at: usize) -> Result<usize, Miss> {
        Ok(at + memchr::memchr(byte, self.skip(at)?.bytes).ok_or(self.shortfall())?)
    }
}

pub fn require(condition: bool) -> Result<(), Miss> {
    if condition { Ok(()) } else { Err(Miss::NoStream) }
}
