//! Segments: the instructions that put a mixed block's bytes together again. A *mixed block* holds its data
//! decompressed and sorted by kind (text, pixels and so on), in one *content stream* for each kind. The segments
//! themselves are stored in a further one, the *structure stream*.
//!
//! A segment *takes* the next bytes of content streams, and *yields* bytes. A list of segments yields their bytes one
//! after another. A block is one list, and a segment may have an inner list, as a gzip stream has for what it contains.

use super::directory::StreamKind;
use crate::codec::recompress::estimate::{COPIED_BYTES_PER_WORK, PIXEL_BYTES_PER_WORK};
use crate::codec::tuned::PictureShape;
use crate::codec::{MAX_BLOCK_BYTES, Result};
use std::any::Any;

/// A zip header has its member's CRC and lengths before the data. They are stored as zeros, and the data's segment
/// computes them and writes them back into the header: a *patch*. No patch lies further than this many bytes before its
/// segment, so bytes further back are final.
pub const MAX_PATCH_DISTANCE: usize = 1024;

#[derive(PartialEq)]
pub enum Segment {
    Take(Take),
    Picture(Picture),
    /// Yields again the bytes of an earlier segment. See [`Footprint::repeatable_len`] for its number.
    Repeat {
        number: usize,
        len: usize,
    },
    /// A segment that a file format defines, and its inner list.
    Transform(Box<dyn Transform>, Vec<Segment>),
}

/// The next `len` bytes of a content stream.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Take {
    pub kind: StreamKind,
    pub len: usize,
}

/// The rows of the next picture in the pixel stream.
#[derive(Clone, Copy, PartialEq)]
pub struct Picture {
    pub shape: PictureShape,
    /// Whether the rows are yielded as PNG has them: filtered, and each after the number of its filter.
    pub is_filtered: bool,
    /// Whether the first row is a *seed*, which is not yielded. A large picture is split over several segments, and a
    /// PNG filter needs the row above, so a later segment starts with a copy of the row before its own.
    pub has_seed_row: bool,
}

/// A kind of segment that a file format defines: it restores that format's bytes, say by deflating its inner list's.
pub trait Transform: AnyEq + Send + Sync {
    /// The byte that starts the segment in the structure stream.
    fn tag(&self) -> u8;

    /// Writes the fields that follow the tag. An inner list is written after them, by the caller.
    fn write(&self, out: &mut Vec<u8>);

    fn has_inner_list(&self) -> bool;

    /// `inner_len` is the number of bytes that the inner list yields. The fields may be hostile, and not yet checked.
    fn footprint(&self, inner_len: usize) -> Footprint;

    /// Refuses fields that [`Self::rebuild`] or [`Self::fixup`] could not work with. `reach` is how many of the bytes
    /// before the segment its fixup may read or change.
    fn check(&self, _inner_len: usize, _reach: usize) -> Result<()> {
        Ok(())
    }

    /// Appends the segment's bytes, given those of its [`Footprint::takes`] and those of its inner list. There are two
    /// takes because a JPEG segment needs a header and a body, from different content streams.
    fn rebuild(&self, taken: [&[u8]; 2], inner: &[u8], out: &mut Vec<u8>) -> Result<()>;

    /// The *fixup*: the part of rebuilding that needs the bytes before the segment, such as patching a zip header, or
    /// predicting a zip directory from the headers. It runs later, since another thread may still be making those
    /// bytes.
    fn fixup<'a>(&self, _taken: [&'a [u8]; 2], _inner: &[u8]) -> Option<Fixup<'a>> {
        None
    }

    /// Whether the segment, with which `out` ends, has computed a CRC-32 and put it right after the bytes that it
    /// covers, as for a gzip file that ends with uncompressed data. Any bytes followed by their own CRC-32 have the
    /// same effect on an outer CRC-32, so the file's CRC cannot show damage in them. The reader of a damaged block then
    /// does not count that CRC as proof.
    fn is_self_checked(&self, _inner: &[u8], _out: &[u8]) -> bool {
        false
    }

    /// While packing, lets the segment take over the checksums that it can compute from `inner`, so that they need no
    /// storing: a gzip or zlib trailer after it, or the CRC and lengths in a zip header before it. `before` is the
    /// bytes since the last segment, and `rest` starts with the segment's own bytes. Returns that zip header with those
    /// fields zeroed, to store in place of as many bytes at the end of `before`; or else nothing.
    fn absorb_checksums(&mut self, _inner: &[u8], _before: &[u8], _rest: &[u8]) -> Vec<u8> {
        Vec::new()
    }
}

/// See `Transform::fixup`. It gets the bytes of a list before a segment, and the segment's own bytes, and may change
/// either.
pub type Fixup<'a> = Box<dyn FnOnce(&mut [u8], &mut [u8]) -> Result<()> + Send + 'a>;

/// Equality between trait objects, by which the encoder checks that its segments read back as they were written.
pub trait AnyEq: Any {
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq> AnyEq for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl PartialEq for dyn Transform {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

/// What a segment takes, yields and needs, not counting the segments of its inner list.
#[derive(Default)]
pub struct Footprint {
    /// The number of bytes that the segment yields.
    pub len: usize,
    /// How many of those bytes a [`Segment::Repeat`] yields again, if one may. Segments that may be repeated are
    /// numbered from 0, in the order in which they end.
    pub repeatable_len: Option<usize>,
    /// What the segment takes, before its inner list takes anything. An unused one has length 0.
    pub takes: [Take; 2],
    /// The memory that rebuilding the segment holds.
    pub held_bytes: u64,
    /// Bytes that the segment decodes but neither yields nor gets from its inner list: a seed row, or a JPEG picture's
    /// coefficients. They count against the limit on how far a block may expand, in `measure.rs`.
    pub hidden_bytes: u64,
    /// Whether the fixups of later segments in the list must leave this one, and all before it, alone. A zip directory
    /// sets this, so that the next directory does not search the same bytes for headers again.
    pub ends_reach: bool,
    /// For a deflate stream: how many of the inner list's first bytes are its *window*. A long stream is cut into
    /// *pieces* with a segment each, and a piece repeats the end of the one before, since its matches copy from there.
    pub window_len: Option<usize>,
    /// The time of rebuilding the segment, as the number of bytes of text that take as long to code. Unlike the other
    /// fields, this one is no part of the format.
    pub work: usize,
}

impl Footprint {
    /// Of a segment that yields `len` bytes about as fast as copying them.
    pub fn yielding(len: usize) -> Self {
        Self {
            len,
            work: len / COPIED_BYTES_PER_WORK,
            ..Self::default()
        }
    }

    /// Of a repeatable segment that yields `len` bytes, and needs nothing but the `inner_len` bytes of its inner list.
    pub fn wrapping(len: usize, inner_len: usize) -> Self {
        Self {
            repeatable_len: Some(len),
            held_bytes: inner_len as u64,
            ..Self::yielding(len)
        }
    }

    pub fn taking(mut self, takes: &[(StreamKind, usize)]) -> Self {
        for (own, &(kind, len)) in self.takes.iter_mut().zip(takes) {
            *own = Take { kind, len };
        }
        self
    }
}

impl Picture {
    pub fn pixel_bytes(self) -> usize {
        self.shape.row_bytes() * self.shape.height as usize
    }

    fn footprint(self) -> Footprint {
        let (row_bytes, seed_rows) = (self.shape.row_bytes(), usize::from(self.has_seed_row));
        let rows = self.shape.height as usize - seed_rows;
        let filters = rows * usize::from(self.is_filtered);
        let takes = [(StreamKind::Filters, filters), (StreamKind::Pixels, self.pixel_bytes())];
        Footprint {
            held_bytes: self.pixel_bytes() as u64,
            hidden_bytes: (seed_rows * row_bytes) as u64,
            // Filtering rows is about eight times as fast as decoding them.
            work: self.pixel_bytes() / PIXEL_BYTES_PER_WORK / 8,
            ..Footprint::yielding(rows * row_bytes + filters).taking(&takes)
        }
    }
}

impl Segment {
    pub fn footprint(&self) -> Footprint {
        match *self {
            Self::Take(Take { kind, len }) => Footprint::yielding(len).taking(&[(kind, len)]),
            Self::Picture(picture) => picture.footprint(),
            Self::Repeat { len, .. } => Footprint::yielding(len),
            Self::Transform(ref transform, ref inner) => transform.footprint(list_len(inner)),
        }
    }

    /// The number of bytes that the segment yields.
    pub fn len(&self) -> usize {
        self.footprint().len
    }

    /// The segments inside this one, at any depth, and then itself: the order in which they end.
    pub fn with_nested(&self) -> Vec<&Self> {
        match self {
            Self::Transform(_, inner) => inner.iter().flat_map(Self::with_nested).chain([self]).collect(),
            _ => vec![self],
        }
    }
}

/// The number of bytes that a list yields. It stops one past the format's limit, so that no sum with it overflows.
pub fn list_len(list: &[Segment]) -> usize {
    let len = list.iter().map(Segment::len).fold(0, usize::saturating_add);
    len.min(MAX_BLOCK_BYTES + 1)
}
