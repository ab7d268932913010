//! The directory at the start of a mixed block. Such a block sorts its data by kind (text, pixels and so on) into
//! *content streams*, each coded by its own model, and the directory lists them.
//!
//! It includes each stream's first bytes, its *head*, where the model's parameters are. So a reader can tell the memory
//! that a block needs without reading the rest: the streams' *tails*, which follow the directory.

use crate::codec::varint::put_varint;
use crate::codec::{CodecError, Fields, MAX_BLOCK_BYTES, PARAMETER_BYTES, Result, corrupt_if};
use std::ops::{Index, IndexMut};

/// No directory is longer, even if each of its varints takes ten bytes.
pub const MAX_DIRECTORY_BYTES: usize = 11 + StreamKind::ALL.len() * (21 + PARAMETER_BYTES);
const MAX_WORKSPACE_BYTES: u64 = 1 << 36;
const MAX_PIXEL_BYTES: u64 = 1 << 42;

/// What a content stream holds. A variant's index is its number in the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StreamKind {
    /// The *segments*: the instructions that put the block's bytes together from the other streams.
    #[default]
    Structure,
    /// The short runs of bytes between compressed streams, such as a zip file's headers.
    Headers,
    /// Where deflate streams differ from what the imitation of their compressor predicts.
    Corrections,
    /// The number of the PNG filter of each picture row.
    Filters,
    Text,
    Table,
    Binary,
    X86,
    Arm64,
    Audio,
    /// Bytes that look incompressible.
    Noise,
    /// JPEG pictures as the Lepton crate has coded them. They are stored without further coding.
    Jpeg,
    /// Whole pictures, for the pixel model. All other kinds are streams of bytes.
    Pixels,
}

impl StreamKind {
    pub const ALL: [Self; 13] = [
        Self::Structure,
        Self::Headers,
        Self::Corrections,
        Self::Filters,
        Self::Text,
        Self::Table,
        Self::Binary,
        Self::X86,
        Self::Arm64,
        Self::Audio,
        Self::Noise,
        Self::Jpeg,
        Self::Pixels,
    ];
}

/// One value for each kind of stream.
#[derive(Clone, Debug, Default)]
pub struct ByKind<T>([T; StreamKind::ALL.len()]);

impl<T> ByKind<T> {
    /// Borrows each value apart, so that different threads can be given one.
    pub fn each_mut(&mut self) -> ByKind<Option<&mut T>> {
        ByKind(self.0.each_mut().map(Some))
    }
}

impl<T> Index<StreamKind> for ByKind<T> {
    type Output = T;

    fn index(&self, kind: StreamKind) -> &T {
        &self.0[kind as usize]
    }
}

impl<T> IndexMut<StreamKind> for ByKind<T> {
    fn index_mut(&mut self, kind: StreamKind) -> &mut T {
        &mut self.0[kind as usize]
    }
}

/// What the directory says about one content stream.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    pub kind: StreamKind,
    pub decoded_len: u64,
    pub coded_len: usize,
    /// The stream's first bytes. The rest follows the directory.
    pub head: &'a [u8],
}

pub struct Directory<'a> {
    /// An upper bound on the memory that the segments hold while they are rebuilt.
    pub workspace: u64,
    /// In the order of [`StreamKind::ALL`].
    pub entries: Vec<Entry<'a>>,
    /// The bytes after the directory, as many as were given to [`Self::read`].
    tails: &'a [u8],
}

/// A content stream that is coded, and ready to be written.
pub struct CodedStream {
    pub kind: StreamKind,
    pub decoded_len: u64,
    pub bytes: Vec<u8>,
}

impl<'a> Directory<'a> {
    /// Needs only the first [`MAX_DIRECTORY_BYTES`] of `block`.
    pub fn read(block: &'a [u8]) -> Result<Self> {
        let mut fields = Fields(block);
        let workspace = fields.varint_up_to(MAX_WORKSPACE_BYTES)?;
        let mut entries = Vec::<Entry<'_>>::new();
        for _ in 0..fields.u8()? {
            let &kind = StreamKind::ALL
                .get(usize::from(fields.u8()?))
                .ok_or(CodecError::Unsupported("the block has an unknown kind of stream"))?;
            corrupt_if(
                entries.last().is_some_and(|last| last.kind >= kind),
                "the block's streams are out of order",
            )?;
            let decoded_len = fields.varint_up_to(match kind {
                StreamKind::Pixels => MAX_PIXEL_BYTES,
                _ => MAX_BLOCK_BYTES as u64,
            })?;
            let coded_len = fields.length()?;
            entries.push(Entry {
                kind,
                decoded_len,
                coded_len,
                head: fields.take(coded_len.min(PARAMETER_BYTES))?,
            });
        }
        Ok(Self {
            workspace,
            entries,
            tails: fields.0,
        })
    }

    /// Returns the whole block. `streams` must be in the order of their kinds.
    pub fn write(workspace: u64, streams: Vec<CodedStream>) -> Vec<u8> {
        let coded_len: usize = streams.iter().map(|stream| stream.bytes.len()).sum();
        let mut block = Vec::with_capacity(MAX_DIRECTORY_BYTES + coded_len);
        let head_len = |stream: &CodedStream| stream.bytes.len().min(PARAMETER_BYTES);
        put_varint(&mut block, workspace);
        block.push(streams.len() as u8);
        for stream in &streams {
            block.push(stream.kind as u8);
            put_varint(&mut block, stream.decoded_len);
            put_varint(&mut block, stream.bytes.len() as u64);
            block.extend_from_slice(&stream.bytes[..head_len(stream)]);
        }
        for stream in streams {
            block.extend_from_slice(&stream.bytes[head_len(&stream)..]);
        }
        block
    }

    pub fn entry(&self, kind: StreamKind) -> Option<&Entry<'a>> {
        self.entries.iter().find(|entry| entry.kind == kind)
    }

    /// The entries of all streams but that of pixels.
    pub fn byte_streams(&self) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(|entry| entry.kind != StreamKind::Pixels)
    }

    pub fn decoded_len(&self, kind: StreamKind) -> u64 {
        self.entry(kind).map_or(0, |entry| entry.decoded_len)
    }

    /// The most memory that segments with this `workspace` really take. Lepton copies the coefficients of a JPEG file
    /// that has several scans. The format does not count that copy, and a directory does not tell such files from the
    /// others.
    pub fn memory_for(&self, workspace: u64) -> u64 {
        match self.entry(StreamKind::Jpeg) {
            Some(_) => 2 * workspace,
            None => workspace,
        }
    }

    /// Whether the streams fill the rest of the block exactly.
    pub fn fits_block(&self) -> bool {
        self.entries.iter().map(Entry::tail_len).sum::<usize>() == self.tails.len()
    }

    /// A stream's head and tail, joined. The tail is shorter than it should be if the block is cut short.
    pub fn coded(&self, entry: &Entry<'_>) -> Vec<u8> {
        let earlier = self.entries.iter().take_while(|other| other.kind < entry.kind);
        let rest = self.tails.get(earlier.map(Entry::tail_len).sum()..).unwrap_or_default();
        [entry.head, &rest[..entry.tail_len().min(rest.len())]].concat()
    }
}

impl Entry<'_> {
    fn tail_len(&self) -> usize {
        self.coded_len - self.head.len()
    }
}
