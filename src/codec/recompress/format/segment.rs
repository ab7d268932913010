//! The parts that a block's bytes are put together from. A list of segments yields their bytes, one after another.

use super::checks::Trailer;
use super::chunks::Frame;
use super::directory::StreamKind;
use crate::codec::tuned::PictureShape;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    Take(Take),
    Deflate(Box<Deflate>),
    Chunks(Box<Chunks>),
    Picture(Picture),
    Jpeg(Jpeg),
    ZipDirectory(ZipDirectory),
    /// The bytes of a list, scrambled as the private part of a Type 1 font.
    Font(Vec<Segment>),
    /// The bytes of an earlier [`Segment::is_numbered`], without its trailer.
    Again {
        number: usize,
        len: usize,
    },
}

/// The next bytes of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Take {
    pub kind: StreamKind,
    pub len: usize,
}

/// A deflate stream, or a piece of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deflate {
    pub compressed_len: usize,
    pub window_len: usize,
    pub trailer: Option<Trailer>,
    /// How far before the segment a zip header waits for the stream's CRC and lengths.
    pub patch_distance: Option<usize>,
    pub description: Take,
    /// Yields the window and then the plain bytes.
    pub inner: Vec<Segment>,
}

/// Data that is spread over PNG chunks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chunks {
    pub frames: Vec<Frame>,
    pub inner: Vec<Segment>,
}

/// The next picture of the pixel stream, as rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Picture {
    pub shape: PictureShape,
    /// Whether each row is filtered as PNG does it, and starts with its filter's number.
    pub is_filtered: bool,
    /// Whether the first row is only there for the second to be filtered against.
    pub has_seed_row: bool,
}

/// A JPEG file from its first table on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Jpeg {
    pub len: usize,
    /// How many blocks of 8 by 8 coefficients it has.
    pub blocks: usize,
    pub header_len: usize,
    pub body_len: usize,
}

/// Records of a zip file's central directory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ZipDirectory {
    pub len: usize,
    /// How far before the segment the search for local headers starts.
    pub distance: usize,
    pub residue_len: usize,
}

impl Picture {
    /// How many rows it yields.
    pub fn rows(self) -> usize {
        self.shape.height as usize - usize::from(self.has_seed_row)
    }

    pub fn pixel_bytes(self) -> usize {
        self.shape.row_bytes() * self.shape.height as usize
    }
}

impl Segment {
    /// How many bytes it yields.
    pub fn len(&self) -> usize {
        match self {
            Self::Deflate(deflate) => deflate.compressed_len + deflate.trailer.map_or(0, Trailer::len),
            Self::Chunks(chunks) => chunks.frames.iter().map(Frame::len).fold(0, usize::saturating_add),
            Self::Font(inner) => list_len(inner),
            Self::Picture(picture) => picture.rows() * (picture.shape.row_bytes() + usize::from(picture.is_filtered)),
            Self::Take(Take { len, .. })
            | Self::Jpeg(Jpeg { len, .. })
            | Self::ZipDirectory(ZipDirectory { len, .. })
            | Self::Again { len, .. } => *len,
        }
    }

    /// These are numbered from 0 in the order in which they end.
    pub fn is_numbered(&self) -> bool {
        matches!(self, Self::Deflate(_) | Self::Chunks(_) | Self::Jpeg(_) | Self::Font(_))
    }

    /// How many bytes a [`Segment::Again`] repeats of it.
    pub fn repeatable_len(&self) -> usize {
        match self {
            Self::Deflate(deflate) => deflate.compressed_len,
            _ => self.len(),
        }
    }
}

pub fn list_len(list: &[Segment]) -> usize {
    list.iter().map(Segment::len).fold(0, usize::saturating_add)
}
