//! Deflate streams, for every format that wraps one. `pieces` finds them and cuts long ones up, `open` decompresses
//! them and verifies that they come back, and `segment` is the decoder's instruction to compress them again. The
//! bit-level work is done by `recompress::deflate`.

mod checks;
mod open;
mod pieces;
mod segment;
pub mod zip_header;

pub use checks::{PATCH_BYTES, Trailer};
pub use open::DeflatePiece;
pub use pieces::DeflateStream;

use super::format::Format;
use crate::codec::recompress::search::{Probe, RowCursor};
use crate::codec::recompress::segments::ReadTransform;

/// Deflate without a wrapper has no signature to search for. It is found only when an old block is coded again, at the
/// places where that block had a deflate stream.
pub struct RawDeflate;

impl Format for RawDeflate {
    fn segment(&self) -> Option<(u8, ReadTransform)> {
        Some((segment::TAG, segment::read))
    }

    fn probe_again(&self, rows: Option<RowCursor>) -> Option<Probe> {
        let stream = rows.map_or_else(DeflateStream::of_bytes, DeflateStream::of_rows);
        Some(stream.into_probe())
    }
}
