//! The steps that the decoder's tasks run on a *batch*, a run of the *segments* that rebuild a mixed block: decoding
//! its pictures, rebuilding its bytes, and appending those to the block's output. `plan.rs` has their order.

use super::batch::Batch;
use super::rebuilder::{NextPicture, Rebuilder, Rebuilt, Sources};
use super::streams::PixelStream;
use crate::codec::recompress::segments::{Segment, list_len};
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::{Result, reserve};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

/// The order of the tasks makes sure that none has to wait for one of these locks.
pub struct Assembler<'a> {
    pub sources: Sources<'a>,
    pub pixels: Mutex<&'a mut PixelStream>,
    pub output: Mutex<&'a mut Vec<u8>>,
    /// The length that the output will reach, in this call or a later one.
    pub output_len: usize,
    /// The ranges of the output in which a file's CRC cannot show damage: see `Decoded::self_checked`.
    pub self_checked: Mutex<&'a mut Vec<Range<usize>>>,
}

impl<'a> Assembler<'a> {
    /// The output is allocated at its first use, when the models that decoded the streams may have been freed.
    fn output(&self) -> Result<MutexGuard<'_, &'a mut Vec<u8>>> {
        let mut output = self.output.lock().unwrap();
        if output.capacity() == 0 {
            **output = reserve(self.output_len)?;
        }
        Ok(output)
    }

    /// Decodes a batch's pictures, for another thread to rebuild the batch from. If no helper thread has joined, it
    /// rebuilds the batch at once, which takes less memory.
    pub fn decode_pictures(&self, batch: &Batch<'a>, context: TaskContext<'_>) -> Result<()> {
        if context.is_in_order {
            return self.decode_and_rebuild(batch, context);
        }
        let (mut pictures, mut pixels) = (self.pixels.lock().unwrap(), batch.pixels.lock().unwrap());
        for segment in batch.all_segments() {
            if let &Segment::Picture(picture) = segment {
                pixels.extend(pictures.next(picture, self.sources.call, context)?);
            }
        }
        Ok(())
    }

    /// Rebuilds a batch, and decodes each picture only when its segment is reached, so that one is in memory at a time.
    pub fn decode_and_rebuild(&self, batch: &Batch<'a>, context: TaskContext<'_>) -> Result<()> {
        let mut pictures = self.pixels.lock().unwrap();
        let next_picture = &mut |picture| pictures.next(picture, self.sources.call, context);
        self.rebuild_with(batch, next_picture, context)
    }

    /// Rebuilds a batch whose pictures have been decoded, unless [`Self::decode_pictures`] has done that too.
    pub fn rebuild(&self, batch: &Batch<'a>, context: TaskContext<'_>) -> Result<()> {
        if batch.rebuilt.lock().unwrap().is_some() {
            return Ok(());
        }
        let mut pixels = batch.pixels.lock().unwrap();
        self.rebuild_with(batch, &mut |_| Ok(pixels.pop_front()), context)
    }

    fn rebuild_with(&self, batch: &Batch<'a>, next_picture: NextPicture<'_>, context: TaskContext<'_>) -> Result<()> {
        let mut rebuilder = Rebuilder {
            sources: &self.sources,
            positions: batch.taken_before.clone(),
            numbered: batch.first_number,
            next_picture,
            context,
            self_checked: 0,
        };
        let mut rebuilt = Rebuilt::default();
        let out = if context.is_in_order {
            &mut **self.output()?
        } else {
            rebuilt.bytes = reserve(list_len(batch.segments))?;
            &mut rebuilt.bytes
        };
        let mut start = batch.start;
        for segment in batch.segments {
            let fixup = rebuilder.append(segment, out)?;
            rebuilt.fixups.extend(fixup.map(|fixup| (start, fixup)));
            if std::mem::take(&mut rebuilder.self_checked) > 0 {
                self.self_checked.lock().unwrap().push(start..start + segment.len());
            }
            start += segment.len();
        }
        *batch.rebuilt.lock().unwrap() = Some(rebuilt);
        Ok(())
    }

    /// Appends a rebuilt batch to the output, and applies its *fixups*: the steps that need the bytes before a segment,
    /// such as writing a CRC into a zip header.
    pub fn join(&self, batch: &Batch<'a>) -> Result<()> {
        let rebuilt = batch.rebuilt.lock().unwrap().take().expect("the batch is rebuilt");
        let mut output = self.output()?;
        output.extend(rebuilt.bytes);
        let mut fixups = rebuilt.fixups.into_iter();
        fixups.try_for_each(|(start, fixup)| self.sources.apply(fixup, &mut output, start))
    }
}
