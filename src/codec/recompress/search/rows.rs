//! Cuts the decompressed (*plain*) bytes of a PNG or PDF picture into rows, and undoes their PNG filters, so that the
//! pixel model sees true pixels. A large picture comes in *pieces*, which may end in the middle of a row. An interlaced
//! picture is several smaller ones, one after another: its *passes*.

use crate::codec::recompress::estimate::{Estimate, PICTURE_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK};
use crate::codec::recompress::segments::Picture;
use crate::codec::recompress::segments::filters::{put_rows, unfilter};
use crate::codec::tuned::PictureShape;
use std::collections::VecDeque;
use std::ops::Range;

/// Consecutive whole rows of one pass, which the pixel model codes as one picture.
pub struct Strip {
    /// Where the rows lie in the plain bytes.
    pub range: Range<usize>,
    pub picture: Picture,
    pub pixels: Vec<u8>,
    /// The number of each row's filter.
    pub filters: Vec<u8>,
}

/// A position in a picture's rows.
#[derive(Clone)]
pub struct RowCursor {
    /// The rows that are still to come of each pass. A picture that is not interlaced has one pass.
    passes: VecDeque<PictureShape>,
    is_filtered: bool,
    /// The start of a row that an earlier piece ended in.
    partial_row: Vec<u8>,
    /// The pixels of the latest row, which the next row's filter refers to. Empty at the start of a pass.
    above: Vec<u8>,
}

impl RowCursor {
    /// `None` unless the pixel model can code rows of these shapes.
    pub fn new(passes: impl IntoIterator<Item = PictureShape>, is_filtered: bool) -> Option<Self> {
        let mut passes = VecDeque::from_iter(passes);
        passes.retain(|pass| pass.width > 0 && pass.height > 0);
        let has_rows = |&pass: &PictureShape| PictureShape { height: 1, ..pass }.byte_len().is_some();
        (!passes.is_empty() && passes.iter().all(has_rows)).then(|| Self {
            passes,
            is_filtered,
            partial_row: Vec::new(),
            above: Vec::new(),
        })
    }

    /// The plain bytes of one row, with its filter's number.
    fn stride(&self, pass: PictureShape) -> usize {
        pass.row_bytes() + usize::from(self.is_filtered)
    }

    /// How many plain bytes the rest of the picture has.
    pub fn remaining_len(&self) -> usize {
        let pass_len = |&pass: &PictureShape| self.stride(pass) * pass.height as usize;
        self.passes.iter().map(pass_len).sum::<usize>() - self.partial_row.len()
    }

    /// The estimate for one piece. Some of its bytes are coded as ordinary bytes and not as pixels: its *window* (the
    /// end of the piece before, which it stores again), the rows that its ends cut, and any bytes after the last row.
    pub fn estimate(&self, compressed_len: usize, plain_len: usize, window_len: usize) -> Estimate {
        let pictured_len = plain_len.min(self.remaining_len());
        let strides = || self.passes.iter().map(|&pass| self.stride(pass));
        let filters = pictured_len / strides().min().unwrap_or(1);
        let is_cut = window_len > 0 || pictured_len < self.remaining_len();
        let cut_rows = if is_cut { 2 * strides().max().unwrap_or(0) } else { 0 };
        let pixels = Estimate {
            work: PICTURE_WORK_PER_BYTE * compressed_len + pictured_len / PIXEL_BYTES_PER_WORK,
            stream_bytes: 0,
            picture_bytes: compressed_len,
            workspace: pictured_len as u64,
        };
        pixels + Estimate::of_plain(window_len + plain_len - pictured_len + filters + cut_rows)
    }

    /// Moves past the rows in `plain`.
    pub fn skip(&mut self, plain: &[u8]) {
        let mut position = 0;
        while let Some(strip) = self.next_strip(plain, position) {
            position = strip.range.end;
        }
    }

    /// The strips in `plain` from `position` on, except for any that the decoder would not give back exactly.
    pub fn verified_strips(mut self, plain: &[u8], mut position: usize) -> Vec<Strip> {
        let (mut strips, mut rebuilt) = (Vec::new(), Vec::new());
        while let Some(strip) = self.next_strip(plain, position) {
            position = strip.range.end;
            rebuilt.clear();
            rebuilt.reserve_exact(strip.range.len());
            put_rows(strip.picture, &strip.pixels, &strip.filters, &mut rebuilt);
            if strip.picture.shape.byte_len().is_some() && rebuilt == plain[strip.range.clone()] {
                strips.push(strip);
            }
        }
        strips
    }

    /// The next whole rows of `plain`, from `position` on. A row that began in an earlier piece is in no strip.
    fn next_strip(&mut self, plain: &[u8], mut position: usize) -> Option<Strip> {
        loop {
            let pass = *self.passes.front()?;
            let stride = self.stride(pass);
            let rest = &plain[position..];
            if self.partial_row.is_empty() && rest.len() >= stride {
                let len = stride * (rest.len() / stride).min(pass.height as usize);
                return Some(self.strip(pass, &rest[..len], position));
            }
            let part = &rest[..rest.len().min(stride - self.partial_row.len())];
            self.partial_row.extend_from_slice(part);
            position += part.len();
            if self.partial_row.len() < stride {
                return None;
            }
            let row = std::mem::take(&mut self.partial_row);
            self.strip(pass, &row, position);
        }
    }

    fn strip(&mut self, pass: PictureShape, rows: &[u8], start: usize) -> Strip {
        let row_bytes = pass.row_bytes();
        let row_count = (rows.len() / self.stride(pass)) as u32;
        let has_seed_row = !self.above.is_empty();
        let mut pixels = std::mem::take(&mut self.above);
        pixels.reserve_exact(rows.len());
        let mut filters = Vec::new();
        if self.is_filtered {
            let zeros = vec![0; row_bytes];
            for row in rows.chunks(self.stride(pass)) {
                filters.push(row[0]);
                let row_start = pixels.len();
                pixels.extend_from_slice(&row[1..]);
                let (earlier, own) = pixels.split_at_mut(row_start);
                unfilter(row[0], own, earlier.rchunks(row_bytes).next().unwrap_or(&zeros), pass);
            }
        } else {
            pixels.extend_from_slice(rows);
        }
        self.passes[0].height -= row_count;
        if self.passes[0].height == 0 {
            self.passes.pop_front();
        } else if self.is_filtered {
            self.above = pixels[pixels.len() - row_bytes..].to_vec();
        }
        let height = row_count + u32::from(has_seed_row);
        let shape = PictureShape { height, ..pass };
        Strip {
            range: start..start + rows.len(),
            picture: Picture {
                shape,
                is_filtered: self.is_filtered,
                has_seed_row,
            },
            pixels,
            filters,
        }
    }
}
