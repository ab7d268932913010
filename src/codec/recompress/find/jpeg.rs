//! Follows a JPEG file's markers from its first table to its end.

use super::found::{Cost, Form, Found};
use super::limits::{MAX_JPEG_BLOCKS, is_bomb};
use super::pieces::Piece;
use super::scanner::Search;
use super::view::{Miss, View, require};
use crate::codec::recompress::format::jpeg::{BASELINE_FRAME, JpegFrame, MAX_SCANS, PROGRESSIVE_FRAME, START_OF_SCAN};
use crate::codec::recompress::format::measure::coefficient_bytes;
use std::ops::Range;

const MARKER: u8 = 0xff;
const END_OF_IMAGE: u8 = 0xd9;
const HUFFMAN_TABLES: u8 = 0xc4;
const QUANTIZATION_TABLES: u8 = 0xdb;
/// Lepton's model needs more than this to learn from.
const MIN_JPEG_BYTES: usize = 512;
/// How many markers may have fill bytes before them. Each such place takes memory until its block is coded.
const MAX_FILLS: usize = 4096;

pub fn probe(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let mut walk = Walk::default();
    let walked = walk.follow_markers(view);
    let read_len = walk.position.min(view.bytes.len());
    search.read_ahead(read_len);
    search.credit.spend(read_len / 4, 0);
    let JpegFrame { blocks, is_progressive } = walked?;
    let len = walk.position - walk.fills.iter().map(Range::len).sum::<usize>();
    let mut cost = Cost::of_jpeg(len, blocks, walk.scans);
    // Lepton decodes such a file from a copy of its coefficients.
    if is_progressive || walk.scans > 1 {
        cost.workspace += coefficient_bytes(blocks);
    }
    require(len >= MIN_JPEG_BYTES && !is_bomb(cost.weight, len))?;
    Ok(Piece::whole(walk.around(Found {
        range: 0..len,
        cost,
        form: Form::Jpeg { blocks },
    })))
}

#[derive(Default)]
struct Walk {
    position: usize,
    scans: usize,
    /// Marker bytes that only come before another. Lepton refuses them, so they are left out of what it gets.
    fills: Vec<Range<usize>>,
}

impl Walk {
    fn follow_markers(&mut self, view: View<'_>) -> Result<JpegFrame, Miss> {
        let mut frame_start = None;
        let mut frame = None;
        let (mut has_huffman, mut has_quantization) = (false, false);
        loop {
            let marker = self.marker(view)?;
            require(marker >= BASELINE_FRAME)?;
            if marker <= PROGRESSIVE_FRAME {
                frame_start.get_or_insert(self.position);
            }
            self.position += 2;
            if marker == END_OF_IMAGE {
                return frame.ok_or(Miss::NoStream);
            }
            self.position += usize::from(u16::from_be_bytes(view.array(self.position)?));
            has_huffman |= marker == HUFFMAN_TABLES;
            has_quantization |= marker == QUANTIZATION_TABLES;
            if marker == START_OF_SCAN {
                frame = frame.or_else(|| JpegFrame::find(&view.bytes[frame_start?..]));
                self.scans += 1;
                let is_in_range = frame.is_some_and(|frame| (1..=MAX_JPEG_BLOCKS).contains(&frame.blocks));
                require(has_huffman && has_quantization && is_in_range && self.scans <= MAX_SCANS)?;
                self.skip_scan(view)?;
            }
        }
    }

    /// The marker that must come next, after any fill.
    fn marker(&mut self, view: View<'_>) -> Result<u8, Miss> {
        let start = self.position;
        require(view.array(start)? == [MARKER])?;
        while view.array(self.position + 1)? == [MARKER] {
            self.position += 1;
        }
        if self.position > start {
            require(self.fills.len() < MAX_FILLS)?;
            self.fills.push(start..self.position);
        }
        Ok(view.bytes[self.position + 1])
    }

    /// Within a scan, the marker byte is followed by a zero or a restart's number.
    fn skip_scan(&mut self, view: View<'_>) -> Result<(), Miss> {
        loop {
            self.position = view
                .find(MARKER, self.position)
                .inspect_err(|_| self.position = view.bytes.len())?;
            match self.marker(view)? {
                0 | 0xd0..=0xd7 => self.position += 2,
                _ => return Ok(()),
            }
        }
    }

    /// All that was walked over, which is `jpeg` and the fills.
    fn around(&self, jpeg: Found) -> Found {
        if self.fills.is_empty() {
            return jpeg;
        }
        let starts = [0].into_iter().chain(self.fills.iter().map(|fill| fill.end));
        let ends = self.fills.iter().map(|fill| fill.start).chain([self.position]);
        jpeg.spread_over(starts.zip(ends).map(|(start, end)| start..end).collect(), self.position)
    }
}
