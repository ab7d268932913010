//! The encoder for a stream of pictures, which holds the pixels of a block's PNG and PDF pictures. It sizes the model's
//! tables, and codes each picture row by row, as a photograph or as a drawing (its *mode*).

use super::picture_mode::{self, choose_mode};
use super::step_queue::StepQueue;
use crate::codec::simd::Backend;
use crate::codec::tuned::picture::header::PictureHeader;
use crate::codec::tuned::picture::question_coder::{SharedState, StepCoder};
use crate::codec::tuned::picture::rows::{Mode, Rows};
use crate::codec::tuned::picture::shape::PictureShape;
use crate::codec::tuned::recipe::{BEST_GROUPS, BEST_SETS, Preset, TUNED_GROUPS, V1_TUNED_SETS};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};

enum PresetQueue {
    Tuned(Box<StepQueue<TUNED_GROUPS, V1_TUNED_SETS>>),
    Best(Box<StepQueue<BEST_GROUPS, BEST_SETS>>),
}

/// One model runs through all the pictures, since those of one site or document share their letters and colours.
pub struct PictureEncoder {
    preset: Preset,
    queue: PresetQueue,
    shared: SharedState,
}

impl PictureEncoder {
    /// `expected_bytes` is what the pictures take as PNG files. It only sizes the tables.
    pub fn new(preset: Preset, expected_bytes: usize) -> Result<Self, CodecError> {
        Self::with_backend(Backend::fastest(), preset, expected_bytes)
    }

    pub(in crate::codec) fn with_backend(
        backend: Backend,
        preset: Preset,
        expected_bytes: usize,
    ) -> Result<Self, CodecError> {
        let header = header(preset, expected_bytes);
        Ok(Self {
            preset,
            queue: match preset {
                Preset::Tuned => PresetQueue::Tuned(Box::new(StepQueue::new(backend, header)?)),
                Preset::Best => PresetQueue::Best(Box::new(StepQueue::new(backend, header)?)),
            },
            shared: SharedState::new(header)?,
        })
    }

    /// The memory that an encoder takes, if its stream comes to no more than `expected_bytes`.
    pub fn memory(preset: Preset, expected_bytes: usize) -> u64 {
        // The stream doubles its room as it grows.
        header(preset, expected_bytes).model_bytes() + picture_mode::MEMORY_BYTES as u64 + 2 * expected_bytes as u64
    }

    /// Adds a picture. The progress callback `watch` counts the bytes of `rows`. After an error the stream is of no
    /// use. The error is [`CodecError::Corrupt`] if a row would decode differently.
    ///
    /// # Panics
    ///
    /// Unless [`PictureShape::byte_len`] is the length of `rows`.
    pub fn add(&mut self, shape: PictureShape, rows: &[u8], watch: Watch) -> Result<(), CodecError> {
        assert_eq!(shape.byte_len(), Some(rows.len()), "the rows do not fit {shape:?}");
        self.add_as(choose_mode(self.preset, shape, rows), shape, rows, watch)
    }

    pub(in crate::codec) fn add_as(
        &mut self,
        mode: Mode,
        shape: PictureShape,
        rows: &[u8],
        watch: Watch,
    ) -> Result<(), CodecError> {
        match &mut self.queue {
            PresetQueue::Tuned(queue) => encode(&mut **queue, &mut self.shared, mode, shape, rows, watch),
            PresetQueue::Best(queue) => encode(&mut **queue, &mut self.shared, mode, shape, rows, watch),
        }
    }

    pub fn finish(self) -> Vec<u8> {
        match self.queue {
            PresetQueue::Tuned(queue) => queue.finish(),
            PresetQueue::Best(queue) => queue.finish(),
        }
    }
}

fn header(preset: Preset, expected_bytes: usize) -> PictureHeader {
    let max_bits = match preset {
        Preset::Tuned => 20,
        Preset::Best => 22,
    };
    let bits = expected_bytes.max(1).ilog2();
    // Small tables cost little, so they get more room for their size.
    let roomy_bits = (bits + 2).min(18);
    let bucket_bits = bits.saturating_sub(2).max(roomy_bits).clamp(14, max_bits);
    PictureHeader {
        preset,
        bucket_bits,
        match_bits: bucket_bits + 1,
    }
}

fn encode<const GROUPS: usize>(
    coder: &mut impl StepCoder<GROUPS>,
    shared: &mut SharedState,
    mode: Mode,
    shape: PictureShape,
    bytes: &[u8],
    watch: Watch,
) -> Result<(), CodecError> {
    let (answers, drawing) = &mut shared.with_coder(coder);
    let mut rows = Rows::new(shape, mode.code(answers));
    let mut coded = vec![0; shape.row_bytes()];
    let mut done = 0;
    for row in bytes.chunks(shape.row_bytes()) {
        rows.advance();
        shape.unpack_row(row, rows.pixels.row_without_margins());
        rows.code_row(answers, drawing)?;
        // Coding has replaced each pixel with what a decoder makes of its answers.
        shape.pack_row(rows.pixels.row_without_margins(), &mut coded);
        if coded != row {
            return Err(CodecError::Corrupt("a row of pixels would decode differently"));
        }
        if done / WATCH_INTERVAL_BYTES != (done + row.len()) / WATCH_INTERVAL_BYTES {
            watch(done + row.len())?;
        }
        done += row.len();
    }
    watch(done)
}
