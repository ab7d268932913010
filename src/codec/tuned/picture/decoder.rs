//! Reads pictures from a stream, one at a time.

use super::drawing::Drawing;
use super::engine::Engine;
use super::header::PictureHeader;
use super::question::Answers;
use super::rows::{Mode, Rows};
use super::shape::PictureShape;
use super::step_decoder::StepDecoder;
use crate::codec::simd::Backend;
use crate::codec::tuned::stream::recipe::{BEST_GROUPS, BEST_SETS, Preset, TUNED_GROUPS, TUNED_SETS};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch, reserve};

enum PresetEngine<'a> {
    Tuned(Box<Engine<StepDecoder<'a, TUNED_GROUPS, TUNED_SETS>, TUNED_GROUPS>>),
    Best(Box<Engine<StepDecoder<'a, BEST_GROUPS, BEST_SETS>, BEST_GROUPS>>),
}

pub struct PictureDecoder<'a> {
    engine: PresetEngine<'a>,
    drawing: Drawing,
}

impl<'a> PictureDecoder<'a> {
    pub fn new(stream: &'a [u8]) -> Result<Self, CodecError> {
        Self::with_backend(Backend::fastest(), stream)
    }

    pub(in crate::codec) fn with_backend(backend: Backend, mut stream: &'a [u8]) -> Result<Self, CodecError> {
        let header = PictureHeader::read(&mut stream)?;
        let engine = match header.preset {
            Preset::Tuned => PresetEngine::Tuned(Box::new(Engine::new(
                header,
                StepDecoder::new(backend, header, stream)?,
            )?)),
            Preset::Best => PresetEngine::Best(Box::new(Engine::new(
                header,
                StepDecoder::new(backend, header, stream)?,
            )?)),
        };
        Ok(Self {
            engine,
            drawing: Drawing::new(header.match_bits)?,
        })
    }

    /// An upper bound on what a decoder allocates besides the pictures that it returns, from the stream's first bytes.
    pub fn memory(mut head: &[u8]) -> Result<u64, CodecError> {
        Ok(PictureHeader::read(&mut head)?.model_bytes())
    }

    /// The rows of the next picture, which has this shape. `watch` counts their bytes. After an error, the pictures
    /// that follow are lost.
    pub fn next(&mut self, shape: PictureShape, watch: Watch) -> Result<Vec<u8>, CodecError> {
        match &mut self.engine {
            PresetEngine::Tuned(engine) => decode(&mut **engine, &mut self.drawing, shape, watch),
            PresetEngine::Best(engine) => decode(&mut **engine, &mut self.drawing, shape, watch),
        }
    }
}

fn decode(
    answers: &mut impl Answers,
    drawing: &mut Drawing,
    shape: PictureShape,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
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
