//! gzip files (RFC 1952): skips the header to get to the deflate stream.

use super::deflate_stream::DeflateStream;
use super::format::{FileKind, Format};
use crate::codec::recompress::search::{Hit, Input, Miss, Search, require};

/// The magic number, and the method deflate.
const SIGNATURE: &[u8] = b"\x1f\x8b\x08";
const FIXED_BYTES: usize = 10;
const HAS_HEADER_CRC: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const RESERVED: u8 = 0xe0;
/// A header with a longer name or comment is taken for a chance match.
const MAX_TEXT_BYTES: usize = 4096;

pub struct Gzip;

impl Format for Gzip {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[SIGNATURE]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let [_, _, _, flags] = input.array(0)?;
        require(flags & RESERVED == 0)?;
        let mut len = FIXED_BYTES;
        if flags & HAS_EXTRA != 0 {
            len += 2 + usize::from(u16::from_le_bytes(input.array(len)?));
        }
        for text in [HAS_NAME, HAS_COMMENT] {
            if flags & text != 0 {
                len = input.within(len + MAX_TEXT_BYTES).find(0, len)? + 1;
            }
        }
        if flags & HAS_HEADER_CRC != 0 {
            len += 2;
        }
        DeflateStream::of_bytes().probe_after(len, input, search)
    }

    fn file_kind(&self, start: &[u8], _len: usize) -> Option<FileKind> {
        start.starts_with(SIGNATURE).then_some(FileKind::Container)
    }
}
