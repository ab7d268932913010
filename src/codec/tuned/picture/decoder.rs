//! The decoder for a stream of pictures, which holds the pixels of a block's PNG and PDF pictures. It gives back one
//! picture's rows a call, and keeps the model for the next.

use super::header::PictureHeader;
use super::question_coder::{SharedState, StepCoder};
use super::rows::{Mode, Rows};
use super::shape::PictureShape;
use super::step_decoder::{PictureModel, StepDecoder};
use crate::codec::coder::DecoderState;
use crate::codec::simd::Backend;
use crate::codec::tuned::recipe::{BEST_GROUPS, BEST_SETS, Preset, TUNED_GROUPS, V1_TUNED_SETS};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch, reserve};

enum PresetModel {
    Tuned(Box<PictureModel<TUNED_GROUPS, V1_TUNED_SETS>>),
    Best(Box<PictureModel<BEST_GROUPS, BEST_SETS>>),
}

/// Pauses between pictures. It is `Send` and borrows nothing: each call takes the stream that it was made from.
pub struct PictureDecoder {
    backend: Backend,
    coder: DecoderState,
    model: PresetModel,
    shared: SharedState,
}

impl PictureDecoder {
    pub fn new(stream: &[u8]) -> Result<Self, CodecError> {
        Self::with_backend(Backend::fastest(), stream)
    }

    pub(in crate::codec) fn with_backend(backend: Backend, stream: &[u8]) -> Result<Self, CodecError> {
        let mut coded = stream;
        let header = PictureHeader::read(&mut coded)?;
        Ok(Self {
            backend,
            coder: DecoderState::new(stream, stream.len() - coded.len()),
            model: match header.preset {
                Preset::Tuned => PresetModel::Tuned(PictureModel::new(header)?),
                Preset::Best => PresetModel::Best(PictureModel::new(header)?),
            },
            shared: SharedState::new(header)?,
        })
    }

    /// An upper bound on what a decoder allocates besides the pictures that it returns, from the stream's first bytes.
    pub fn memory(mut head: &[u8]) -> Result<u64, CodecError> {
        Ok(PictureHeader::read(&mut head)?.model_bytes())
    }

    /// The rows of the next picture, which has this shape. The progress callback `watch` counts their bytes. After an
    /// error, the pictures that follow are lost, since each depends on what the model learned before it.
    pub fn next(&mut self, stream: &[u8], shape: PictureShape, watch: Watch) -> Result<Vec<u8>, CodecError> {
        let (backend, shared, decoder) = (self.backend, &mut self.shared, &mut self.coder.resume(stream));
        let rows = match &mut self.model {
            PresetModel::Tuned(model) => decode(&mut StepDecoder::new(backend, model, decoder), shared, shape, watch),
            PresetModel::Best(model) => decode(&mut StepDecoder::new(backend, model, decoder), shared, shape, watch),
        };
        self.coder = decoder.state;
        rows
    }
}

fn decode<const GROUPS: usize>(
    coder: &mut impl StepCoder<GROUPS>,
    shared: &mut SharedState,
    shape: PictureShape,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    let (answers, drawing) = &mut shared.with_coder(coder);
    let len = shape
        .byte_len()
        .ok_or(CodecError::Corrupt("a picture has an impossible shape"))?;
    let mut bytes = reserve(len)?;
    let mut rows = Rows::new(shape, Mode::default().code(answers));
    while bytes.len() < len {
        rows.advance();
        rows.code_row(answers, drawing)?;
        let start = bytes.len();
        bytes.resize(start + shape.row_bytes(), 0);
        shape.pack_row(rows.pixels.row_without_margins(), &mut bytes[start..]);
        if start / WATCH_INTERVAL_BYTES != bytes.len() / WATCH_INTERVAL_BYTES {
            watch(bytes.len())?;
        }
    }
    watch(len)?;
    Ok(bytes)
}
