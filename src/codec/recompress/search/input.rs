//! The bytes that a *probe*, a file format's check for a compressed stream, looks at. They may be only the part of a
//! file that has been read so far, so a probe that runs past their end must be able to ask for more.

/// Why a probe has found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Miss {
    NoStream,
    /// The answer depends on bytes that have not been read yet.
    NeedsMore,
}

#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub bytes: &'a [u8],
    /// Whether more bytes may follow.
    pub may_grow: bool,
}

impl<'a> Input<'a> {
    /// Bytes after which no more will come.
    pub fn complete(bytes: &'a [u8]) -> Self {
        Self { bytes, may_grow: false }
    }

    /// The error for a probe that needs a byte past the end.
    pub fn shortfall(self) -> Miss {
        if self.may_grow { Miss::NeedsMore } else { Miss::NoStream }
    }

    pub fn skip(self, len: usize) -> Result<Self, Miss> {
        let bytes = self.bytes.get(len..).ok_or(self.shortfall())?;
        Ok(Self { bytes, ..self })
    }

    /// The input cut off after `len` bytes, however many more may come.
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

    /// The position of the first `byte` from `at` on.
    pub fn find(self, byte: u8, at: usize) -> Result<usize, Miss> {
        Ok(at + memchr::memchr(byte, self.skip(at)?.bytes).ok_or(self.shortfall())?)
    }
}

/// Fails with [`Miss::NoStream`] unless `condition` holds.
pub fn require(condition: bool) -> Result<(), Miss> {
    if condition { Ok(()) } else { Err(Miss::NoStream) }
}
