//! Collects a mixed block's bytes in *content streams*, one for each kind of data, and says what kind of model codes
//! each.

use crate::codec::detect::{Classifier, ContentType};
use crate::codec::recompress::segments::{ByKind, Measure, StreamKind, Take};
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Result};

impl StreamKind {
    /// The stream for bytes with this content. Bytes of no known content are noise.
    pub fn of(content: Option<ContentType>) -> Self {
        match content {
            Some(ContentType::Text) => Self::Text,
            Some(ContentType::Table) => Self::Table,
            Some(ContentType::Binary) => Self::Binary,
            Some(ContentType::X86) => Self::X86,
            Some(ContentType::Arm64) => Self::Arm64,
            Some(ContentType::Audio) => Self::Audio,
            None => Self::Noise,
        }
    }

    /// What to model a stream of this kind as. `None` if it is to be stored.
    fn content(self, bytes: &[u8]) -> Option<ContentType> {
        match self {
            Self::Text => Some(ContentType::Text),
            Self::Table => Some(ContentType::Table),
            Self::X86 => Some(ContentType::X86),
            Self::Arm64 => Some(ContentType::Arm64),
            Self::Audio => Some(ContentType::Audio),
            Self::Structure | Self::Headers | Self::Filters | Self::Binary => Some(ContentType::Binary),
            Self::Noise | Self::Corrections => Classifier::new().is_worth_coding(bytes).then_some(ContentType::Binary),
            Self::Jpeg | Self::Pixels => None,
        }
    }
}

#[derive(Default)]
pub struct Streams {
    bytes: ByKind<Vec<u8>>,
    /// Pixels are only counted here. They are coded as they come, since all of a block's would not fit in memory.
    pub pixel_bytes: u64,
}

/// All the bytes that a block has of one kind.
pub struct UncodedStream {
    pub kind: StreamKind,
    /// What the bytes are modelled as. `None` if they are stored.
    pub content: Option<ContentType>,
    pub plain: Vec<u8>,
}

impl UncodedStream {
    pub fn work(&self) -> u64 {
        self.content.map_or(0, |_| self.plain.len() as u64)
    }
}

impl Streams {
    pub fn append(&mut self, kind: StreamKind, bytes: &[u8]) -> Result<Take> {
        let stream = &mut self.bytes[kind];
        let refused = CodecError::OutOfMemory((stream.len() + bytes.len()) as u64);
        stream.try_reserve(bytes.len()).map_err(|_| refused)?;
        stream.extend_from_slice(bytes);
        Ok(Take { kind, len: bytes.len() })
    }

    /// Whether the measured segments take exactly the bytes that are here, and no stream is too long for the format.
    pub fn are_used_up_by(&self, measure: &Measure) -> bool {
        StreamKind::ALL.into_iter().all(|kind| match kind {
            StreamKind::Pixels => measure.taken[kind] == self.pixel_bytes,
            _ => measure.taken[kind] == self.bytes[kind].len() as u64 && self.bytes[kind].len() <= MAX_BLOCK_BYTES,
        })
    }

    /// The streams that take longest to code first, so that a helper thread that joins late finds the short ones left.
    pub fn into_streams(mut self) -> Vec<UncodedStream> {
        let streams = StreamKind::ALL.into_iter().filter_map(|kind| {
            let plain = std::mem::take(&mut self.bytes[kind]);
            (!plain.is_empty()).then(|| UncodedStream {
                kind,
                content: kind.content(&plain),
                plain,
            })
        });
        let mut streams = Vec::from_iter(streams);
        streams.sort_by_key(|stream| std::cmp::Reverse(stream.work()));
        streams
    }
}
