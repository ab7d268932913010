//! The front of a mixed block: which streams it has, and enough of each to tell the memory that it needs.

use crate::codec::varint::put_varint;
use crate::codec::{CodecError, Fields, MAX_BLOCK_BYTES, PARAMETER_BYTES};
use std::ops::{Index, IndexMut};

/// No directory is longer, even if its varints are padded.
pub const MAX_DIRECTORY_BYTES: usize = 11 + StreamKind::ALL.len() * (21 + PARAMETER_BYTES);
const MAX_WORKSPACE_BYTES: u64 = 1 << 36;
const MAX_PIXEL_BYTES: u64 = 1 << 42;

/// What a stream holds. The order is that of the format's numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum StreamKind {
    /// The segments.
    #[default]
    Structure,
    /// Short pieces between compressed streams.
    Headers,
    /// Where deflate streams differ from their predictions.
    Corrections,
    /// The number of each picture row's filter.
    Filters,
    Text,
    Table,
    Binary,
    X86,
    Arm64,
    Audio,
    Noise,
    Jpeg,
    /// The only one that is not a stream of bytes.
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
    /// The values, in the order of [`StreamKind::ALL`].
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

#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    pub kind: StreamKind,
    pub decoded_len: u64,
    pub coded_len: usize,
    /// The stream's first bytes. The rest follows the directory.
    pub head: &'a [u8],
}

pub struct Directory<'a> {
    /// An upper bound on what the segments hold while they are rebuilt.
    pub workspace: u64,
    /// In the order of their kinds.
    pub entries: Vec<Entry<'a>>,
    /// As much as there is of what follows the directory.
    tails: &'a [u8],
}

/// A stream that is ready to be written.
pub struct CodedStream {
    pub kind: StreamKind,
    pub decoded_len: u64,
    pub bytes: Vec<u8>,
}

impl<'a> Directory<'a> {
    /// Needs only the first [`MAX_DIRECTORY_BYTES`] of `block`.
    pub fn read(block: &'a [u8]) -> Result<Self, CodecError> {
        let mut fields = Fields(block);
        let workspace = fields.varint_up_to(MAX_WORKSPACE_BYTES)?;
        let mut entries = Vec::<Entry<'_>>::new();
        for _ in 0..fields.u8()? {
            let &kind = StreamKind::ALL
                .get(usize::from(fields.u8()?))
                .ok_or(CodecError::Unsupported("the block has an unknown kind of stream"))?;
            if entries.last().is_some_and(|last| last.kind >= kind) {
                return Err(CodecError::Corrupt("the block's streams are out of order"));
            }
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

    /// The most memory that segments with this `workspace` take. Lepton copies the coefficients of a JPEG file that has
    /// several scans, which the format does not count, and a directory does not tell such files from the others.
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

    /// A stream's bytes, as far as the block has them.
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
