//! The decoder of a mixed block, which can pause after any prefix and resume.
//!
//! The first call parses the *segments*, the instructions that rebuild the block from its *content streams* (its data,
//! sorted by kind). Each call then takes the next few, and runs the tasks that decode and rebuild just those. The
//! streams' decoders keep their place in between, so nothing is decoded twice.

use super::assembler::Assembler;
use super::rebuilder::{Repeated, Sources};
use super::streams::{ByteStream, Call, PixelStream, Strictness};
use super::{batch, plan};
use crate::codec::CodecError::Corrupt;
use crate::codec::recompress::formats::read_structure;
use crate::codec::recompress::segments::{ByKind, Directory, MAX_PATCH_DISTANCE, Measure, Segment, StreamKind, Take};
use crate::codec::recompress::tasks;
use crate::codec::{CodecError, Result, SpareCores, Watch, corrupt_if};
use std::ops::Range;
use std::sync::Mutex;

/// The start of a block, as it has been decoded.
#[derive(Default)]
pub struct Decoded {
    pub plain: Vec<u8>,
    /// Where the decoder has put a CRC-32 right after the bytes that it computed it from, as in a gzip file that ends
    /// with uncompressed data. The CRC-32 of a file around such a range matches whether those bytes are right or not,
    /// so in a damaged block it proves nothing about them.
    pub self_checked: Vec<Range<usize>>,
}

/// Borrows nothing: each call takes the block, which must be the same one every time.
#[derive(Default)]
pub struct MixedDecoder {
    decoded_len: usize,
    /// `None` before the first call.
    segments: Option<Vec<Segment>>,
    /// How many bytes the segments yield.
    segments_len: usize,
    /// The index of the first segment that is still to be rebuilt.
    next: usize,
    /// The totals of the segments that have been rebuilt.
    rebuilt: Measure,
    repeated: Repeated,
    byte_streams: ByKind<ByteStream>,
    pixels: PixelStream,
    output: Decoded,
    /// How many bytes of the output are final. A later segment may still overwrite some of the others, as when it
    /// writes its CRC into the zip header before it.
    final_len: usize,
    failure: Option<CodecError>,
}

impl MixedDecoder {
    pub fn new(decoded_len: usize) -> Self {
        Self {
            decoded_len,
            rebuilt: Measure::new(decoded_len),
            ..Self::default()
        }
    }

    /// The bytes that the successful calls have decoded so far.
    pub fn decoded(&self) -> &[u8] {
        &self.output.plain[..self.final_len]
    }

    /// Goes on until [`Self::decoded`] has `wanted` bytes, or the whole block. After any error, even from the progress
    /// callback `watch`, each call that wants more bytes returns that error again.
    pub fn decode_to(&mut self, block: &[u8], wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<()> {
        let call = Call {
            directory: &Directory::read(block)?,
            strictness: Strictness::Strict,
            is_last: false,
        };
        self.advance(call, wanted, cores, watch)
    }

    /// Decodes as far as `wanted` and returns exactly those bytes.
    pub fn finish(
        mut self,
        block: &[u8],
        wanted: usize,
        strictness: Strictness,
        cores: &dyn SpareCores,
        watch: Watch,
    ) -> Result<Decoded> {
        let call = Call {
            directory: &Directory::read(block)?,
            strictness,
            is_last: true,
        };
        self.advance(call, wanted, cores, watch)?;
        self.output.plain.truncate(wanted);
        Ok(self.output)
    }

    fn advance(&mut self, call: Call<'_>, wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<()> {
        let wanted = wanted.min(self.decoded_len);
        if wanted > self.final_len || self.segments.is_none() {
            self.failure = self.failure.or_else(|| self.rebuild(call, wanted, cores, watch).err());
            self.failure.map_or(Ok(()), Err)?;
            self.final_len = wanted;
        }
        Ok(())
    }

    fn rebuild(&mut self, call: Call<'_>, wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<()> {
        let segments = match &mut self.segments {
            Some(segments) => segments,
            none => {
                // A segment's bytes are kept only if a later segment repeats them. So unless this is the last call, all
                // segments must be parsed now.
                let horizon = if call.is_last { wanted } else { self.decoded_len };
                let (segments, measure) = read_segments(call, self.decoded_len, horizon, watch)?;
                self.segments_len = measure.position();
                let unset = |&number| (number, Default::default());
                self.repeated = measure.repeated.iter().map(unset).collect();
                none.insert(segments)
            }
        };
        let len = (wanted + MAX_PATCH_DISTANCE).saturating_sub(self.rebuilt.position());
        let (count, rest) = cut_after(&mut segments[self.next..], len);
        let batches = batch::split(&segments[self.next..][..count], &mut self.rebuilt)?;
        let sources = Sources {
            call,
            streams: ByKind::default(),
            repeated: &self.repeated,
        };
        let assembler = Assembler {
            sources,
            pixels: Mutex::new(&mut self.pixels),
            output: Mutex::new(&mut self.output.plain),
            output_len: self.segments_len,
            self_checked: Mutex::new(&mut self.output.self_checked),
        };
        let (tasks, work) = plan::plan(&self.rebuilt, &batches, &mut self.byte_streams, &assembler)?;
        let done = self.final_len;
        tasks::run(tasks, wanted - done, work, cores, &mut |more| watch(done + more))?;
        drop(batches);
        self.next += count;
        if let Some(rest) = rest {
            self.next -= 1;
            segments[self.next] = Segment::Take(rest);
        }
        Ok(())
    }
}

/// Counts the first segments that yield at least `len` bytes. If the last is a `Take` that goes further, which may be
/// very far, it is shortened, and its rest is returned too.
fn cut_after(segments: &mut [Segment], mut len: usize) -> (usize, Option<Take>) {
    for (index, segment) in segments.iter_mut().enumerate() {
        match segment {
            _ if len == 0 => return (index, None),
            Segment::Take(take) if take.len > len => {
                let len = std::mem::replace(&mut take.len, len) - len;
                return (index + 1, Some(Take { len, ..*take }));
            }
            _ => len = len.saturating_sub(segment.len()),
        }
    }
    (segments.len(), None)
}

/// Parses and checks the segments that decide the first `wanted` bytes. Those reach a little further, since a segment
/// may write into a zip header before it.
fn read_segments(call: Call<'_>, decoded_len: usize, wanted: usize, watch: Watch) -> Result<(Vec<Segment>, Measure)> {
    let directory = call.directory;
    let has_wrong_len = call.strictness == Strictness::Strict && !directory.fits_block();
    corrupt_if(has_wrong_len, "the streams do not fill their block")?;
    let entry = directory.entry(StreamKind::Structure);
    let entry = entry.ok_or(Corrupt("the block has no structure stream"))?;
    let mut stream = ByteStream::default();
    let structure = match entry.decoded_len as usize {
        0 => &[],
        len => stream.decode_to(entry, len, Call { is_last: true, ..call }, &mut |_| watch(0))?,
    };
    let needed = wanted + MAX_PATCH_DISTANCE;
    let mut measure = Measure::new(decoded_len);
    let mut segments = Vec::new();
    for segment in read_structure(structure) {
        let mut segment = segment?;
        if let Segment::Take(take) = &mut segment {
            take.len = take.len.min(needed - measure.position());
        }
        measure.add(&segment)?;
        segments.push(segment);
        if measure.position() >= needed {
            break;
        }
    }
    let overdraws = |&kind| measure.taken[kind] > directory.decoded_len(kind);
    corrupt_if(
        measure.position() < wanted || StreamKind::ALL.iter().any(overdraws),
        "the segments do not fit their block's streams",
    )?;
    corrupt_if(
        measure.workspace() > directory.workspace,
        "the segments need more memory than their block says",
    )?;
    Ok((segments, measure))
}
