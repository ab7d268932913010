//! Gathers each kind of content, and codes it by its recipe.

use crate::codec::detect::{Classifier, ContentType};
use crate::codec::recompress::format::directory::{ByKind, CodedStream, StreamKind};
use crate::codec::recompress::format::measure::Measure;
use crate::codec::recompress::format::segment::Take;
use crate::codec::recompress::gauge::Gauge;
use crate::codec::tuned::{self, PictureEncoder, PictureShape, Preset};
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Watch};

impl StreamKind {
    /// `None` is noise.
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

    /// What to model `bytes` as. `None` if they are stored.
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

pub struct Streams {
    preset: Preset,
    bytes: ByKind<Vec<u8>>,
    expected_picture_bytes: usize,
    /// Pictures are coded as they come, since their pixels would not fit in memory.
    pictures: Option<PictureEncoder>,
    pixel_bytes: u64,
}

impl Streams {
    pub fn new(preset: Preset, expected_picture_bytes: usize) -> Self {
        Self {
            preset,
            bytes: ByKind::default(),
            expected_picture_bytes,
            pictures: None,
            pixel_bytes: 0,
        }
    }

    pub fn append(&mut self, kind: StreamKind, bytes: &[u8]) -> Result<Take, CodecError> {
        let stream = &mut self.bytes[kind];
        let refused = CodecError::OutOfMemory((stream.len() + bytes.len()) as u64);
        stream.try_reserve(bytes.len()).map_err(|_| refused)?;
        stream.extend_from_slice(bytes);
        Ok(Take { kind, len: bytes.len() })
    }

    pub fn add_picture(&mut self, shape: PictureShape, pixels: &[u8], watch: Watch) -> Result<(), CodecError> {
        let encoder = match &mut self.pictures {
            Some(encoder) => encoder,
            none => none.insert(PictureEncoder::new(self.preset, self.expected_picture_bytes)?),
        };
        self.pixel_bytes += pixels.len() as u64;
        encoder.add(shape, pixels, watch)
    }

    /// Whether the segments take exactly what is here, and a stream can hold it.
    pub fn are_used_up_by(&self, measure: &Measure) -> bool {
        StreamKind::ALL.into_iter().all(|kind| match kind {
            StreamKind::Pixels => measure.taken[kind] == self.pixel_bytes,
            _ => measure.taken[kind] == self.bytes[kind].len() as u64 && self.bytes[kind].len() <= MAX_BLOCK_BYTES,
        })
    }

    pub fn encode(mut self, gauge: &mut Gauge<'_>) -> Result<Vec<CodedStream>, CodecError> {
        let pixels = self.pictures.take().map(|encoder| CodedStream {
            kind: StreamKind::Pixels,
            decoded_len: self.pixel_bytes,
            bytes: encoder.finish(),
        });
        let plans = StreamKind::ALL.map(|kind| (kind, kind.content(&self.bytes[kind])));
        let modelled = plans.iter().filter(|(_, content)| content.is_some());
        gauge.expect(modelled.map(|&(kind, _)| self.bytes[kind].len() as u64).sum());
        let mut coded = Vec::new();
        for (kind, content) in plans {
            let plain = std::mem::take(&mut self.bytes[kind]);
            let len = plain.len();
            let bytes = match content {
                _ if plain.is_empty() => continue,
                Some(content) => gauge.run(len as u64, len, |watch| {
                    tuned::encode_as(content, &plain, self.preset, watch)
                })?,
                None => tuned::store(plain),
            };
            coded.push(CodedStream {
                kind,
                decoded_len: len as u64,
                bytes,
            });
        }
        coded.extend(pixels);
        Ok(coded)
    }
}
