//! Follows a JPEG file's markers from its first table to its end.

use super::found::{Cost, Form, Found};
use super::limits::{MAX_JPEG_BLOCKS, is_bomb};
use super::pieces::Piece;
use super::scanner::Search;
use super::view::{Miss, View, require};
use crate::codec::recompress::format::jpeg::{JpegFrame, MAX_SCANS, START_OF_SCAN};

const MARKER: u8 = 0xff;
const END_OF_IMAGE: u8 = 0xd9;
const HUFFMAN_TABLES: u8 = 0xc4;
const QUANTIZATION_TABLES: u8 = 0xdb;
/// Lepton's model needs more than this to learn from.
const MIN_JPEG_BYTES: usize = 512;

pub fn probe(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let mut position = 0;
    let walked = walk(view, &mut position);
    let read_len = position.min(view.bytes.len());
    search.read_ahead(read_len);
    search.credit.spend(read_len / 4, 0);
    let (frame, scans) = walked?;
    let cost = Cost::of_jpeg(position, frame.blocks, scans);
    require(position >= MIN_JPEG_BYTES && !is_bomb(cost.weight, position))?;
    Ok(Piece::whole(Found {
        range: 0..position,
        cost,
        form: Form::Jpeg { blocks: frame.blocks },
    }))
}

fn walk(view: View<'_>, position: &mut usize) -> Result<(JpegFrame, usize), Miss> {
    let (mut frame, mut scans) = (None, 0);
    let (mut has_huffman, mut has_quantization) = (false, false);
    loop {
        let [MARKER, marker @ 0xc0..=0xfe] = view.array(*position)? else {
            return Err(Miss::NoStream);
        };
        *position += 2;
        if marker == END_OF_IMAGE {
            return Ok((frame.ok_or(Miss::NoStream)?, scans));
        }
        *position += usize::from(u16::from_be_bytes(view.array(*position)?));
        has_huffman |= marker == HUFFMAN_TABLES;
        has_quantization |= marker == QUANTIZATION_TABLES;
        if marker == START_OF_SCAN {
            frame = frame.or_else(|| JpegFrame::find(view.bytes));
            let is_in_range = frame.is_some_and(|frame| (1..=MAX_JPEG_BLOCKS).contains(&frame.blocks));
            scans += 1;
            require(has_huffman && has_quantization && is_in_range && scans <= MAX_SCANS)?;
            skip_scan(view, position)?;
        }
    }
}

/// Within a scan, the marker byte is followed by a zero or a restart's number.
fn skip_scan(view: View<'_>, position: &mut usize) -> Result<(), Miss> {
    loop {
        *position = view
            .find(MARKER, *position)
            .inspect_err(|_| *position = view.bytes.len())?;
        match view.array(*position + 1)? {
            [0 | 0xd0..=0xd7] => *position += 2,
            _ => return Ok(()),
        }
    }
}
