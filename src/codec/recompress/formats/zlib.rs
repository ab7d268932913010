//! zlib streams (RFC 1950), as git's objects and WOFF fonts have them: a header of two bytes, deflate, and a checksum.

use super::deflate_stream::DeflateStream;
use super::format::{FileKind, Format};
use crate::codec::recompress::search::{Hit, Input, Miss, Search, require};

pub const ZLIB_HEADER_BYTES: usize = 2;
const DEFLATE_METHOD: u8 = 8;
/// The header's first byte when the window is 32 KiB, as it nearly always is.
const FULL_WINDOW: u8 = 0x78;
const HAS_DICTIONARY: u8 = 0x20;

pub fn is_zlib_header(header: [u8; ZLIB_HEADER_BYTES]) -> bool {
    let [method, flags] = header;
    method & 0x8f == DEFLATE_METHOD && flags & HAS_DICTIONARY == 0 && u16::from_be_bytes(header).is_multiple_of(31)
}

pub struct Zlib;

impl Format for Zlib {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"]
    }

    /// A signature of two bytes often occurs by chance, so the stream must be long or have the right checksum.
    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let stream = DeflateStream::of_bytes().needing_checksum();
        stream.probe_after(ZLIB_HEADER_BYTES, input, search)
    }

    /// Smaller windows have 28 more headers. Looking for those at every byte would slow the search of noise.
    fn probe_start(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let header = input.array(0)?;
        require(header[0] != FULL_WINDOW && is_zlib_header(header))?;
        self.probe(input, search)
    }

    /// Besides a bare zlib stream, git's packs and WOFF fonts are made of such streams.
    fn file_kind(&self, start: &[u8], _len: usize) -> Option<FileKind> {
        let is_zlib = start.first_chunk().is_some_and(|&header| is_zlib_header(header));
        (is_zlib || start.starts_with(b"PACK\0\0\0") || start.starts_with(b"wOFF")).then_some(FileKind::Container)
    }
}
