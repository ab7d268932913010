//! What `recompress` uses of `tuned`, without the models: bytes are stored, and a stream of pictures is their rows.

// Included again, since some of its methods are visible only within `crate::codec`.
#[path = "../../../src/codec/tuned/picture/shape.rs"]
mod shape;

pub use real::{Preset, decode_memory, encode_memory, store};
pub use shape::PictureShape;

use super::detect::ContentType;
use super::{CodecError, Watch};
use midicoth_fuzz::codec::tuned as real;

pub fn encode_as(_content: ContentType, input: &[u8], _preset: Preset, _watch: Watch) -> Result<Vec<u8>, CodecError> {
    Ok(store(input.to_vec()))
}

pub fn decode(stream: &[u8], decoded_len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    match real::content_of(stream) {
        Some(_) => Err(CodecError::Corrupt("the stream names a recipe")),
        None => real::decode(stream, decoded_len, wanted, watch),
    }
}

pub struct PictureEncoder(Vec<u8>);

impl PictureEncoder {
    pub fn new(_preset: Preset, _expected_bytes: usize) -> Result<Self, CodecError> {
        Ok(Self(Vec::new()))
    }

    pub fn memory(_preset: Preset, _expected_bytes: usize) -> u64 {
        0
    }

    /// Panics where the real one does.
    pub fn add(&mut self, shape: PictureShape, rows: &[u8], _watch: Watch) -> Result<(), CodecError> {
        assert_eq!(shape.byte_len(), Some(rows.len()), "the rows do not fit {shape:?}");
        self.0.extend_from_slice(rows);
        Ok(())
    }

    pub fn finish(self) -> Vec<u8> {
        self.0
    }
}

/// Holds how many bytes of the stream have been read.
pub struct PictureDecoder(usize);

impl PictureDecoder {
    pub fn new(_stream: &[u8]) -> Result<Self, CodecError> {
        Ok(Self(0))
    }

    pub fn memory(_head: &[u8]) -> Result<u64, CodecError> {
        Ok(0)
    }

    pub fn next(&mut self, stream: &[u8], shape: PictureShape, _watch: Watch) -> Result<Vec<u8>, CodecError> {
        let rows = shape.byte_len().and_then(|len| stream.get(self.0..self.0 + len));
        let rows = rows.ok_or(CodecError::Corrupt("the pictures end too soon"))?;
        self.0 += rows.len();
        Ok(rows.to_vec())
    }
}
