//! Follows a JPEG file's markers from its first table to its end, to find its length and whether Lepton, the crate that
//! codes JPEG pictures smaller, can take it.

use super::lepton::{BASELINE_FRAME, JpegFrame, MAX_SCANS, PROGRESSIVE_FRAME, START_OF_SCAN};
use crate::codec::recompress::search::{Input, Miss, require};
use std::ops::Range;

const MARKER: u8 = 0xff;
const END_OF_IMAGE: u8 = 0xd9;
const HUFFMAN_TABLES: u8 = 0xc4;
const QUANTIZATION_TABLES: u8 = 0xdb;
/// The most blocks of 8 by 8 coefficients in a picture that is opened: 256 MiB, or 89 megapixels at the usual
/// subsampling.
const MAX_JPEG_BLOCKS: usize = 1 << 21;
/// How many markers may have fill bytes before them. Each run of fill bytes takes memory until the archive's block is
/// coded.
const MAX_FILLS: usize = 4096;

#[derive(Default)]
pub struct MarkerWalk {
    pub position: usize,
    pub scans: usize,
    /// The runs of *fill bytes*: extra `0xff` before a marker. Lepton refuses them, so they are left out of its input.
    pub fills: Vec<Range<usize>>,
}

impl MarkerWalk {
    /// Moves past the end marker, and returns what the frame header says.
    pub fn follow_markers(&mut self, input: Input<'_>) -> Result<JpegFrame, Miss> {
        let mut frame_start = None;
        let mut frame = None;
        let (mut has_huffman, mut has_quantization) = (false, false);
        loop {
            let marker = self.marker(input)?;
            require(marker >= BASELINE_FRAME)?;
            if marker <= PROGRESSIVE_FRAME {
                frame_start.get_or_insert(self.position);
            }
            self.position += 2;
            if marker == END_OF_IMAGE {
                return frame.ok_or(Miss::NoStream);
            }
            self.position += usize::from(u16::from_be_bytes(input.array(self.position)?));
            has_huffman |= marker == HUFFMAN_TABLES;
            has_quantization |= marker == QUANTIZATION_TABLES;
            if marker == START_OF_SCAN {
                frame = frame.or_else(|| JpegFrame::find(&input.bytes[frame_start?..]));
                self.scans += 1;
                let is_in_range = frame.is_some_and(|frame| (1..=MAX_JPEG_BLOCKS).contains(&frame.blocks));
                require(has_huffman && has_quantization && is_in_range && self.scans <= MAX_SCANS)?;
                self.skip_scan(input)?;
            }
        }
    }

    /// Moves past any fill bytes, and returns the marker that must follow.
    fn marker(&mut self, input: Input<'_>) -> Result<u8, Miss> {
        let start = self.position;
        require(input.array(start)? == [MARKER])?;
        while input.array(self.position + 1)? == [MARKER] {
            self.position += 1;
        }
        if self.position > start {
            require(self.fills.len() < MAX_FILLS)?;
            self.fills.push(start..self.position);
        }
        Ok(input.bytes[self.position + 1])
    }

    /// Moves to the marker that ends a scan's coded data. Inside that data, `0xff` is followed by zero or a restart
    /// marker.
    fn skip_scan(&mut self, input: Input<'_>) -> Result<(), Miss> {
        loop {
            self.position = input
                .find(MARKER, self.position)
                .inspect_err(|_| self.position = input.bytes.len())?;
            match self.marker(input)? {
                0 | 0xd0..=0xd7 => self.position += 2,
                _ => return Ok(()),
            }
        }
    }

    /// The ranges of the picture's bytes without the fill bytes.
    pub fn between_fills(&self) -> Vec<Range<usize>> {
        let starts = [0].into_iter().chain(self.fills.iter().map(|fill| fill.end));
        let ends = self.fills.iter().map(|fill| fill.start).chain([self.position]);
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }
}
