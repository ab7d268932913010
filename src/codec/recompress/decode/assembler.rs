//! A block in the making, and the steps that take a batch into it.

use super::batch::Batch;
use super::pictures::Pictures;
use super::rebuilder::{NextPicture, Piece, Rebuilder, Sources};
use super::{Strictness, Salvaged};
use crate::codec::recompress::segments::{ByKind, Entry};
use crate::codec::recompress::segments::Measure;
use crate::codec::recompress::segments::{Segment, list_len};
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::{CodecError, reserve};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock};

/// The tasks are so ordered that none waits for a lock.
pub struct Assembler<'a> {
    pub sources: Sources,
    pictures: Mutex<Pictures<'a>>,
    output: Mutex<Vec<u8>>,
    output_len: usize,
    self_checked: Mutex<Vec<Range<usize>>>,
}

impl<'a> Assembler<'a> {
    pub fn new(measure: &Measure, pixels: Option<(&'a Entry<'a>, &'a [u8])>, strictness: Strictness) -> Self {
        Self {
            sources: Sources {
                streams: ByKind::default(),
                kept: measure
                    .repeated
                    .iter()
                    .map(|&number| (number, OnceLock::new()))
                    .collect(),
                strictness,
            },
            pictures: Mutex::new(Pictures::new(pixels, strictness)),
            output: Mutex::default(),
            output_len: measure.position(),
            self_checked: Mutex::default(),
        }
    }

    pub fn into_output(self) -> Salvaged {
        Salvaged {
            plain: self.output.into_inner().unwrap(),
            self_checked: self.self_checked.into_inner().unwrap(),
        }
    }

    /// Allocated at its first use, by when the models that decoded the streams may be gone.
    fn output(&self) -> Result<MutexGuard<'_, Vec<u8>>, CodecError> {
        let mut output = self.output.lock().unwrap();
        if output.capacity() == 0 {
            *output = reserve(self.output_len)?;
        }
        Ok(output)
    }

    /// Decodes a batch's pictures, for another thread to rebuild it from.
    pub fn decode_pictures(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<(), CodecError> {
        if context.is_in_order {
            return self.decode_and_rebuild(batch, context);
        }
        let (mut pictures, mut pixels) = (self.pictures.lock().unwrap(), batch.pixels.lock().unwrap());
        for segment in batch.all_segments() {
            if let &Segment::Picture(picture) = segment {
                pixels.extend(pictures.next(picture, context)?);
            }
        }
        Ok(())
    }

    /// Decodes each picture when its segment is rebuilt, and so holds one at a time.
    pub fn decode_and_rebuild(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<(), CodecError> {
        let mut pictures = self.pictures.lock().unwrap();
        self.make_piece(batch, &mut |picture| pictures.next(picture, context), context)
    }

    /// Rebuilds a batch whose pictures are decoded, unless that was done along with them.
    pub fn rebuild(&self, batch: &Batch<'_>, context: TaskContext<'_>) -> Result<(), CodecError> {
        if batch.piece.lock().unwrap().is_some() {
            return Ok(());
        }
        let mut pixels = batch.pixels.lock().unwrap();
        self.make_piece(batch, &mut |_| Ok(pixels.pop_front()), context)
    }

    fn make_piece(&self, batch: &Batch<'_>, next_picture: NextPicture<'_>, context: TaskContext<'_>) -> Result<(), CodecError> {
        let mut rebuilder = Rebuilder {
            sources: &self.sources,
            positions: batch.taken_before.clone(),
            numbered: batch.first_number,
            next_picture,
            context,
            self_checked: 0,
        };
        let mut piece = Piece::default();
        let out = if context.is_in_order {
            &mut *self.output()?
        } else {
            piece.bytes = reserve(list_len(batch.segments))?;
            &mut piece.bytes
        };
        let mut start = batch.start;
        for segment in batch.segments {
            piece
                .mends
                .extend(rebuilder.append(segment, out)?.map(|mend| (start, mend)));
            if std::mem::take(&mut rebuilder.self_checked) > 0 {
                self.self_checked.lock().unwrap().push(start..start + segment.len());
            }
            start += segment.len();
        }
        *batch.piece.lock().unwrap() = Some(piece);
        Ok(())
    }

    /// Adds a rebuilt batch to those before it.
    pub fn join(&self, batch: &Batch<'_>) -> Result<(), CodecError> {
        let piece = batch.piece.lock().unwrap().take().expect("the batch is rebuilt");
        let mut output = self.output()?;
        output.extend(piece.bytes);
        let mut mends = piece.mends.into_iter();
        mends.try_for_each(|(start, mend)| mend.apply(&mut output, start, &self.sources))
    }
}
