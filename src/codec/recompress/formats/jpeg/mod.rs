//! JPEG pictures. Opening one undoes its Huffman coding, and the Lepton crate codes the coefficients better.

mod lepton;
mod markers;

use super::chunks::spread_over;
use super::format::{FileKind, Format};
use crate::codec::recompress::estimate::{Estimate, JPEG_WORK_PER_BYTE};
use crate::codec::recompress::repeats;
use crate::codec::recompress::search::limits::is_bomb;
use crate::codec::recompress::search::{ContentKind, Found, Hit, Input, Miss, Opened, Opener, Search, require};
use crate::codec::recompress::segments::{ReadTransform, Transform};
use lepton::{JpegFrame, JpegSegment, coefficient_bytes};
use markers::MarkerWalk;
use std::ops::Range;

/// A shorter picture gives Lepton's model too little to learn from.
const MIN_JPEG_BYTES: usize = 512;
/// Each block of 8 by 8 coefficients counts as one unit of work (the time of one byte of text) for each scan, but as at
/// least this many. So the largest picture that is opened has the work of a whole block of the archive, and gets one to
/// itself, as its memory calls for.
const MIN_WORK_PER_BLOCK: usize = 16;

pub struct Jpeg;

impl Format for Jpeg {
    /// The markers of a first table or frame header. Only metadata comes before, and a thumbnail in that is found too.
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[
            b"\xff\xdb\x00",
            b"\xff\xdb\x01",
            b"\xff\xc0\x00",
            b"\xff\xc1\x00",
            b"\xff\xc2\x00",
            b"\xff\xc4\x00",
            b"\xff\xc4\x01",
            b"\xff\xdd\x00\x04",
        ]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let mut walk = MarkerWalk::default();
        let walked = walk.follow_markers(input);
        let read_len = walk.position.min(input.bytes.len());
        search.read_ahead(read_len);
        search.credit.spend(read_len / 4, 0);
        let JpegFrame { blocks, is_progressive } = walked?;
        let len = walk.position - walk.fills.iter().map(Range::len).sum::<usize>();
        let mut estimate = estimate(len, blocks, walk.scans);
        // Lepton decodes a picture of several scans from a copy of its coefficients.
        if is_progressive || walk.scans > 1 {
            estimate.workspace += coefficient_bytes(blocks);
        }
        require(len >= MIN_JPEG_BYTES && !is_bomb(estimate.work, len))?;
        let mut found = Found::new(len, estimate, FoundJpeg { blocks });
        found.opening.work = estimate.work;
        if !walk.fills.is_empty() {
            found = spread_over(found, walk.between_fills(), walk.position);
        }
        Ok(Hit::whole(found))
    }

    fn segment(&self) -> Option<(u8, ReadTransform)> {
        Some((lepton::TAG, lepton::read))
    }

    fn file_kind(&self, start: &[u8], len: usize) -> Option<FileKind> {
        let work = estimate(len, 0, 1).work as u64;
        start.starts_with(b"\xff\xd8\xff").then_some(FileKind::Jpeg { work })
    }
}

fn estimate(len: usize, blocks: usize, scans: usize) -> Estimate {
    let largest = JpegSegment {
        len,
        blocks,
        header_len: 0,
        body_len: len,
    };
    Estimate {
        // The picture is coded, and then decoded to verify it.
        work: (2 * JPEG_WORK_PER_BYTE * len).max(scans.max(MIN_WORK_PER_BLOCK) * blocks),
        workspace: largest.footprint(0).held_bytes,
        ..Estimate::of_plain(len)
    }
}

struct FoundJpeg {
    blocks: usize,
}

impl Opener for FoundJpeg {
    fn open(&self, bytes: &[u8]) -> Option<Opened> {
        let [header, body] = lepton::encode(bytes)?;
        // Lepton spends bits on every block, even of a blank or tiled picture, whose bytes only repeat.
        if header.len() + body.len() >= bytes.len() || body.len() >= repeats::closed_len(bytes) {
            return None;
        }
        let segment = JpegSegment {
            len: bytes.len(),
            blocks: self.blocks,
            header_len: header.len(),
            body_len: body.len(),
        };
        let mut rebuilt = Vec::new();
        segment.rebuild([&header, &body], &[], &mut rebuilt).ok()?;
        (rebuilt == bytes).then(|| Opened::new(segment, [header, body], Vec::new(), ContentKind::Unknown))
    }
}
