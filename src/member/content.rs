//! Where a member's bytes are. Extents are the one mechanism behind solid blocks, duplicates, hard links and holes.

use crate::base::error::{Error, Result};
use crate::format::fields::{Fields, put_signed, put_varint, within};
use crate::format::limits::{MAX_BLOCK_BYTES, MAX_EXTENTS, MAX_FILE_BYTES};
use std::ops::Range;

/// A position in the decoded blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub(crate) block: u32,
    pub(crate) offset: u32,
}

/// A range of one decoded block; never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) start: Place,
    pub(crate) len: u32,
}

impl Span {
    pub(crate) fn end(self) -> Place {
        Place { offset: self.start.offset + self.len, ..self.start }
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start.offset as usize..self.end().offset as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extent {
    Data(Span),
    Hole(u64),
}

/// A member's bytes in passing, on their way in or out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Piece<'a> {
    Data(&'a [u8]),
    Hole(u64),
}

impl Piece<'_> {
    pub(crate) fn len(self) -> u64 {
        match self {
            Self::Data(bytes) => bytes.len() as u64,
            Self::Hole(len) => len,
        }
    }
}

/// The size and CRC-32 of pieces so far, holes counting as zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Checksum {
    pub(crate) size: u64,
    pub(crate) crc32: u32,
}

impl Checksum {
    pub(crate) fn add(&mut self, piece: Piece<'_>) {
        use crc32fast::Hasher;
        self.size = self.size.saturating_add(piece.len());
        self.crc32 = match piece {
            Piece::Data(bytes) => {
                let mut hasher = Hasher::new_with_initial(self.crc32);
                hasher.update(bytes);
                hasher.finalize()
            }
            // Zeros only shift the CRC's register, which is the complement of its value; `combine` does that shift
            // in logarithmic time.
            Piece::Hole(len) => {
                let mut register = Hasher::new_with_initial(!self.crc32);
                register.combine(&Hasher::new_with_initial_len(0, len));
                !register.finalize()
            }
        };
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    pub(crate) checksum: Checksum,
    pub(crate) extents: Box<[Extent]>,
}

impl Content {
    pub(crate) fn spans(&self) -> impl Iterator<Item = Span> {
        self.extents.iter().filter_map(|extent| match *extent {
            Extent::Data(span) => Some(span),
            Extent::Hole(_) => None,
        })
    }

    /// How far the blocks must be read to have all of it. Sorting by this gives the order of the data.
    pub(crate) fn reach(&self) -> Option<Place> {
        self.spans().map(Span::end).max()
    }
}

const AT_FRONTIER: u64 = 0;
const AFTER_PREVIOUS: u64 = 1;
const ELSEWHERE: u64 = 2;
const HOLE: u64 = 3;
const TAG_MASK: u64 = 3;
const MORE_FOLLOW: u64 = 4;
const LEN_SHIFT: u32 = 3;

/// Codes extents against the two places where they usually start.
#[derive(Default)]
pub(crate) struct ExtentCoder {
    /// The end of the span before: a copied tree continues here.
    previous: Place,
    /// The furthest end so far: new data continues here.
    frontier: Place,
}

impl ExtentCoder {
    fn pass(&mut self, span: Span) {
        self.previous = span.end();
        self.frontier = self.frontier.max(self.previous);
    }

    pub(crate) fn encode(&mut self, extents: &[Extent], out: &mut Vec<u8>) {
        if extents.is_empty() {
            out.push(0);
        }
        for (index, &extent) in extents.iter().enumerate() {
            let more = if index + 1 < extents.len() { MORE_FOLLOW } else { 0 };
            let mut put = |len: u64, tag| put_varint(out, len << LEN_SHIFT | more | tag);
            let span = match extent {
                Extent::Data(span) => span,
                Extent::Hole(len) => {
                    put(len, HOLE);
                    continue;
                }
            };
            if span.start == self.frontier {
                put(span.len.into(), AT_FRONTIER);
            } else if span.start == self.previous {
                put(span.len.into(), AFTER_PREVIOUS);
            } else {
                put(span.len.into(), ELSEWHERE);
                put_signed(out, i64::from(span.start.block) - i64::from(self.frontier.block));
                put_varint(out, span.start.offset.into());
            }
            self.pass(span);
        }
    }

    /// Reads one member's extents and their total size. `spend` is told of the memory that each takes.
    pub(crate) fn decode(
        &mut self,
        fields: &mut Fields<'_>,
        spend: &mut impl FnMut(usize) -> Result<()>,
    ) -> Result<(Box<[Extent]>, u64)> {
        let mut word = fields.varint()?;
        if word == 0 {
            return Ok((Box::default(), 0));
        }
        let (mut extents, mut size) = (Vec::with_capacity(1), 0);
        loop {
            let len = word >> LEN_SHIFT;
            size += len;
            if len == 0 || size > MAX_FILE_BYTES {
                return Err(Error::damaged("an extent is empty, or a file is past the format's limit of 2^60 bytes"));
            }
            within(extents.len() as u64 + 1, MAX_EXTENTS, "a member's number of extents")?;
            spend(2 * size_of::<Extent>())?;
            extents.push(match word & TAG_MASK {
                HOLE => Extent::Hole(len),
                tag => Extent::Data(self.decode_span(tag, len, fields)?),
            });
            if word & MORE_FOLLOW == 0 {
                return Ok((extents.into(), size));
            }
            word = fields.varint()?;
        }
    }

    fn decode_span(&mut self, tag: u64, len: u64, fields: &mut Fields<'_>) -> Result<Span> {
        let start = match tag {
            AT_FRONTIER => self.frontier,
            AFTER_PREVIOUS => self.previous,
            _ => {
                let block = fields.signed()?.saturating_add(self.frontier.block.into());
                let block = block.try_into().map_err(|_| Error::damaged("an extent names an impossible block"))?;
                Place { block, offset: fields.varint_u32("an extent's offset")? }
            }
        };
        within(u64::from(start.offset) + len, MAX_BLOCK_BYTES, "the end of an extent")?;
        let span = Span { start, len: len as u32 };
        self.pass(span);
        Ok(span)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_has_the_crc_of_its_zeros() {
        for (before, len) in [(&b""[..], 0), (b"", 1), (b"abc", 0), (b"abc", 5), (b"abc", 100_003)] {
            let mut checksum = Checksum::default();
            for piece in [Piece::Data(before), Piece::Hole(len as u64), Piece::Data(b"z")] {
                checksum.add(piece);
            }
            let dense = [before, &vec![0; len], b"z"].concat();
            assert_eq!(checksum, Checksum { size: dense.len() as u64, crc32: crc32fast::hash(&dense) });
        }
    }
}
