//! The time (*work*) and the memory of decoding a mixed block, so that they are known before it starts. They follow
//! from its *directory* alone: the list of its coded streams, one for each kind of content.

use crate::codec::Result;
use crate::codec::recompress::estimate::{
    JPEG_WORK_PER_BYTE, PICTURE_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK, REBUILDING_BYTES,
};
use crate::codec::recompress::segments::{Directory, Entry, StreamKind};
use crate::codec::recompress::tasks::scaled;
use crate::codec::tuned::{self, PictureDecoder};
use std::cmp::Reverse;

/// The memory of the parsed segments (the block's rebuilding instructions), for each byte that they take as stored.
const SEGMENT_BYTES_PER_BYTE: u64 = 48;

impl Entry<'_> {
    /// The work of decoding the first `len` bytes of the stream.
    pub(super) fn work(&self, len: u64) -> u64 {
        match self.kind {
            // These are nearly always stored, so decoding them is only copying.
            StreamKind::Corrections | StreamKind::Noise => len / 64,
            // This stream is stored too. The time of turning it into JPEG files is counted apart.
            StreamKind::Jpeg => 0,
            StreamKind::Pixels => {
                let coded_len = scaled(self.coded_len as u64, len, self.decoded_len);
                len / PIXEL_BYTES_PER_WORK as u64 + 2 * PICTURE_WORK_PER_BYTE as u64 * coded_len
            }
            _ => len,
        }
    }

    /// The memory of the stream's decoder, with its output and a copy of its coded bytes.
    pub(super) fn memory(&self) -> Result<u64> {
        let decoder = match self.kind {
            StreamKind::Pixels => PictureDecoder::memory(self.head)?,
            _ => tuned::decode_memory(self.head, self.decoded_len as usize)?,
        };
        Ok(decoder + self.coded_len as u64)
    }
}

impl<'a> Directory<'a> {
    /// The streams of bytes: the structure, and then the longest first, so that a helper thread that joins late finds
    /// the short ones left.
    pub(super) fn decoding_order(&self) -> Vec<&Entry<'a>> {
        let mut entries = Vec::from_iter(self.byte_streams());
        entries.sort_by_key(|entry| (entry.kind != StreamKind::Structure, Reverse(entry.decoded_len)));
        entries
    }

    pub fn decode_work(&self) -> u64 {
        let streams: u64 = self.entries.iter().map(|entry| entry.work(entry.decoded_len)).sum();
        streams + JPEG_WORK_PER_BYTE as u64 * self.decoded_len(StreamKind::Jpeg)
    }

    /// An upper bound on what decoding the block allocates, besides what helpers borrow. A decoder that `may_pause`
    /// keeps the models of all streams. One that does not frees each model before it makes the next.
    pub fn decode_memory(&self, decoded_len: usize, may_pause: bool) -> Result<u64> {
        let mut held = SEGMENT_BYTES_PER_BYTE * self.decoded_len(StreamKind::Structure);
        let mut decoding = 0;
        for entry in self.decoding_order() {
            decoding = decoding.max(held + entry.memory()?);
            held = if may_pause { decoding } else { held + entry.decoded_len };
        }
        let pictures = self.entry(StreamKind::Pixels).map_or(Ok(0), Entry::memory)?;
        let rebuilding = self.memory_for(self.workspace) + decoded_len as u64 + REBUILDING_BYTES + pictures;
        Ok(decoding.max(held + rebuilding))
    }

    /// What salvaging the block may take besides [`Self::decode_memory`]: the zeros that pad a damaged stream.
    pub fn salvage_memory(&self) -> u64 {
        self.byte_streams().map(|entry| entry.decoded_len).max().unwrap_or(0)
    }
}
