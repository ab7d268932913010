//! The state of a mixed block while it is encoded, and the steps that its tasks run. `plan.rs` has their order.
//!
//! Each *batch*, a run of the block's compressed streams, is *opened* (decompressed) and then *built*: turned into
//! *segments*, the decoder's instructions, while its bytes are sorted by kind into *content streams*. Those are coded
//! last.

use super::batch::Batch;
use super::builder::{Built, List, SegmentBuilder};
use super::candidate::{Candidates, Outcome};
use super::streams::UncodedStream;
use crate::codec::detect::ContentType;
use crate::codec::recompress::estimate::{Estimate, PIXEL_BYTES_PER_WORK};
use crate::codec::recompress::formats::read_structure;
use crate::codec::recompress::search::{Strip, identity};
use crate::codec::recompress::segments::{CodedStream, Directory, Measure, Segment, StreamKind, write_list};
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::tuned::{self, PictureEncoder, Preset};
use crate::codec::{Result, Watch};
use std::collections::HashMap;
use std::mem::take;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

/// Codes bytes with the given content as a stream that [`tuned::decode`] reads.
type EncodeStream = fn(ContentType, &[u8], Preset, Watch) -> Result<Vec<u8>>;

/// The back end that codes a block's content streams. Fuzzers plug in one that only stores, so that their time goes
/// into opening and rebuilding, and not into the models.
#[derive(Clone, Copy)]
pub struct Models {
    pub preset: Preset,
    pub encode: EncodeStream,
}

impl Models {
    pub const fn of(preset: Preset) -> Self {
        Self {
            preset,
            encode: tuned::encode_as,
        }
    }
}

/// The memory of the pixel model for a block with this estimate.
pub fn picture_memory(estimate: Estimate, preset: Preset) -> u64 {
    match estimate.picture_bytes {
        0 => 0,
        bytes => PictureEncoder::memory(preset, bytes),
    }
}

pub struct MixedEncoder<'a> {
    block: &'a [u8],
    pub models: Models,
    expected_picture_bytes: usize,
    /// For each stream that was opened ahead, by its [`identity`]: the end of the earliest batch that has it.
    opened_ahead: Mutex<HashMap<blake3::Hash, usize>>,
    building: Mutex<(List<'a>, Built)>,
    pictures: Mutex<Option<PictureEncoder>>,
    coded_pixel_bytes: AtomicU64,
    /// Set once the segments are known to keep within the format's limits.
    workspace: OnceLock<u64>,
    coded: Mutex<Vec<CodedStream>>,
}

impl<'a> MixedEncoder<'a> {
    pub fn new(block: &'a [u8], has_streams: bool, models: Models, expected_picture_bytes: usize) -> Self {
        Self {
            block,
            models,
            expected_picture_bytes,
            opened_ahead: Mutex::default(),
            building: Mutex::new((List::new(block, has_streams), Built::default())),
            pictures: Mutex::default(),
            coded_pixel_bytes: AtomicU64::new(0),
            workspace: OnceLock::new(),
            coded: Mutex::default(),
        }
    }

    /// Opens a batch's streams, at any depth, before its segments are built. If no helper thread has joined, it does
    /// nothing: the builder then opens the streams one at a time, which takes less memory.
    pub fn open_ahead(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<()> {
        if context.is_in_order {
            return Ok(());
        }
        self.open_all(self.block, &mut batch.candidates.lock().unwrap(), batch.end, context)
    }

    fn open_all(
        &self,
        bytes: &[u8],
        streams: &mut Candidates<'_>,
        batch_end: usize,
        context: TaskContext<'_>,
    ) -> Result<()> {
        for candidate in streams {
            // A duplicate will most likely be stored as a reference to the first occurrence. If it is not, the builder
            // can still open it.
            if identity(&bytes[candidate.found.range.clone()]).is_some_and(|hash| !self.claim(hash, batch_end)) {
                continue;
            }
            candidate.open(bytes, context)?;
            if let Outcome::Opened(opened, inner) = &mut candidate.outcome {
                self.open_all(&opened.contents, inner, batch_end, context)?;
            }
        }
        Ok(())
    }

    /// Notes a stream in the batch that ends at `batch_end`. Returns whether no earlier occurrence of it is known.
    fn claim(&self, hash: blake3::Hash, batch_end: usize) -> bool {
        let mut opened_ahead = self.opened_ahead.lock().unwrap();
        let earliest = opened_ahead.entry(hash).or_insert(usize::MAX);
        let is_first = batch_end < *earliest;
        *earliest = batch_end.min(*earliest);
        is_first
    }

    /// Builds a batch's segments. If another thread may code its pictures, they are left for [`Self::code_pictures`].
    pub fn build(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<()> {
        let (list, built) = &mut *self.building.lock().unwrap();
        let add_picture = &mut |strip| {
            if context.is_in_order || !batch.fits_backlog() {
                return self.code_picture(&strip, context);
            }
            batch.strips.lock().unwrap().push(strip);
            Ok(())
        };
        let candidates = take(&mut *batch.candidates.lock().unwrap());
        let mut builder = SegmentBuilder {
            built,
            add_picture,
            context,
        };
        builder.add_streams(list, candidates, batch.end)
    }

    pub fn code_pictures(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<()> {
        let strips = take(&mut *batch.strips.lock().unwrap());
        strips
            .into_iter()
            .try_for_each(|strip| self.code_picture(&strip, context))
    }

    fn code_picture(&self, strip: &Strip, context: TaskContext<'_>) -> Result<()> {
        let mut pictures = self.pictures.lock().unwrap();
        let encoder = match &mut *pictures {
            Some(encoder) => encoder,
            none => none.insert(PictureEncoder::new(self.models.preset, self.expected_picture_bytes)?),
        };
        let len = strip.pixels.len();
        context.track((len / PIXEL_BYTES_PER_WORK) as u64, len, |watch| {
            encoder.add(strip.picture.shape, &strip.pixels, watch)
        })?;
        self.coded_pixel_bytes.fetch_add(len as u64, Relaxed);
        Ok(())
    }

    pub fn end_pictures(&self) {
        let pixels = self.pictures.lock().unwrap().take().map(|encoder| CodedStream {
            kind: StreamKind::Pixels,
            decoded_len: self.coded_pixel_bytes.load(Relaxed),
            bytes: encoder.finish(),
        });
        self.coded.lock().unwrap().extend(pixels);
    }

    /// Ends the block's list, and returns the streams of bytes to code. Returns none if the block would pass the
    /// format's limits.
    pub fn end_building(&self, context: TaskContext<'_>) -> Result<Vec<UncodedStream>> {
        let (list, built) = &mut *self.building.lock().unwrap();
        let add_picture = &mut |_| unreachable!("pictures lie in streams");
        let mut builder = SegmentBuilder {
            built,
            add_picture,
            context,
        };
        let segments = builder.end(list)?;
        let mut streams = take(built).streams;

        let mut structure = Vec::new();
        write_list(&segments, &mut structure);
        let measure = read_back(&structure, segments, self.block.len());
        let Some(measure) = measure.filter(|measure| streams.are_used_up_by(measure)) else {
            return Ok(Vec::new());
        };
        self.workspace.get_or_init(|| measure.workspace());
        streams.append(StreamKind::Structure, &structure)?;
        let waiting_pixel_bytes = streams.pixel_bytes - self.coded_pixel_bytes.load(Relaxed);
        let streams = streams.into_streams();
        let modelled: u64 = streams.iter().map(UncodedStream::work).sum();
        context.expect(modelled + waiting_pixel_bytes / PIXEL_BYTES_PER_WORK as u64);
        Ok(streams)
    }

    pub fn code_stream(&self, stream: UncodedStream, context: TaskContext<'_>) -> Result<()> {
        let len = stream.plain.len();
        let bytes = match stream.content {
            Some(content) => context.track(stream.work(), len, |watch| {
                (self.models.encode)(content, &stream.plain, self.models.preset, watch)
            })?,
            None => tuned::store(stream.plain),
        };
        self.coded.lock().unwrap().push(CodedStream {
            kind: stream.kind,
            decoded_len: len as u64,
            bytes,
        });
        Ok(())
    }

    /// `None` if the block would pass the format's limits.
    pub fn into_block(self) -> Option<Vec<u8>> {
        let mut coded = self.coded.into_inner().unwrap();
        coded.sort_by_key(|stream| stream.kind);
        Some(Directory::write(self.workspace.into_inner()?, coded))
    }
}

/// Parses `structure` as a decoder will. `None` unless that gives `segments`, within the format's limits.
fn read_back(structure: &[u8], segments: Vec<Segment>, block_len: usize) -> Option<Measure> {
    let mut measure = Measure::new(block_len);
    let mut reader = read_structure(structure);
    for segment in segments {
        let read = reader.next()?.ok().filter(|read| *read == segment)?;
        measure.add(&read).ok()?;
    }
    (measure.position() == block_len).then_some(measure)
}
