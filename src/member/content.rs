//! Where a member's bytes are stored. A file's content is a list of *extents*, each a range of a decoded block or a
//! *hole*: a run of zeros that is not stored. This one mechanism lets files share a block, stores repeated data and
//! hard links once, and keeps sparse files sparse.

use std::ops::Range;

/// A position in the archive's decoded data: a block's number, and an offset in that block.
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
        Place {
            offset: self.start.offset + self.len,
            ..self.start
        }
    }

    /// The rest of the span after its first `skipped` bytes, if there is any.
    pub(crate) fn after(self, skipped: u32) -> Option<Self> {
        (skipped < self.len).then(|| Self {
            start: Self { len: skipped, ..self }.end(),
            len: self.len - skipped,
        })
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.start < other.end() && other.start < self.end()
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start.offset as usize..self.end().offset as usize
    }
}

/// One part of a file's content: stored data, or a hole of this many zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Extent {
    Data(Span),
    Hole(u64),
}

impl Extent {
    /// Whether `next` starts where this extent ends, so that the two can be merged.
    pub(crate) fn is_continued_by(self, next: Self) -> bool {
        match (self, next) {
            (Self::Data(span), Self::Data(next)) => span.end() == next.start,
            (Self::Hole(_), Self::Hole(_)) => true,
            _ => false,
        }
    }

    /// Merges `next` into this extent, which it must continue.
    pub(crate) fn lengthen(&mut self, next: Self) {
        match (self, next) {
            (Self::Data(span), Self::Data(next)) => span.len += next.len,
            (Self::Hole(len), Self::Hole(next)) => *len += next,
            _ => {}
        }
    }

    pub(crate) fn span(&self) -> Option<Span> {
        match *self {
            Self::Data(span) => Some(span),
            Self::Hole(_) => None,
        }
    }
}

/// Appends `next` to a list, merging it into the last extent if it continues that one.
pub(crate) fn push_joined(extents: &mut Vec<Extent>, next: Extent) {
    match extents.last_mut() {
        Some(last) if last.is_continued_by(next) => last.lengthen(next),
        _ => extents.push(next),
    }
}

/// A part of a file's content while it is being written or read: some bytes, or a hole of this length.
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

/// The running size and CRC-32 of a file's content. Holes count as zeros.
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

/// A file's size and CRC-32, and the extents that hold its bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    pub(crate) checksum: Checksum,
    pub(crate) extents: Box<[Extent]>,
}

impl Content {
    pub(crate) fn spans(&self) -> impl Iterator<Item = Span> {
        self.extents.iter().filter_map(Extent::span)
    }

    /// The furthest position that must be decoded to get all of the content. Sorting members by it puts them in the
    /// order of their data.
    pub(crate) fn reach(&self) -> Option<Place> {
        self.spans().map(Span::end).max()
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
            assert_eq!(
                checksum,
                Checksum {
                    size: dense.len() as u64,
                    crc32: crc32fast::hash(&dense)
                }
            );
        }
    }
}
