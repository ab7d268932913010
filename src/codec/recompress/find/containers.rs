//! The headers before a deflate stream: gzip's, zip's and zlib's.

use super::pieces::{OpenStream, Piece};
use super::scanner::Search;
use super::view::{Miss, View, require};
use crate::codec::recompress::format::zip_directory::{
    LOCAL_BYTES, LOCAL_EXTRA_LEN, LOCAL_FLAGS, LOCAL_NAME_LEN, u16_at,
};

const DEFLATE_METHOD: u8 = 8;
pub const ZLIB_HEADER_BYTES: usize = 2;

const GZIP_FIXED_BYTES: usize = 10;
const GZIP_HAS_HEADER_CRC: u8 = 2;
const GZIP_HAS_EXTRA: u8 = 4;
const GZIP_HAS_NAME: u8 = 8;
const GZIP_HAS_COMMENT: u8 = 16;
const GZIP_RESERVED: u8 = 0xe0;
const MAX_GZIP_TEXT_BYTES: usize = 4096;

/// Where a local header has its method.
const ZIP_METHOD: usize = 8;
const ZIP_IS_ENCRYPTED: u8 = 1;
const ZLIB_FULL_WINDOW: u8 = 0x78;
const ZLIB_HAS_DICTIONARY: u8 = 0x20;

pub fn gzip(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let [_, _, _, flags] = view.array(0)?;
    require(flags & GZIP_RESERVED == 0)?;
    let mut len = GZIP_FIXED_BYTES;
    if flags & GZIP_HAS_EXTRA != 0 {
        len += 2 + usize::from(u16::from_le_bytes(view.array(len)?));
    }
    for text in [GZIP_HAS_NAME, GZIP_HAS_COMMENT] {
        if flags & text != 0 {
            len = view.within(len + MAX_GZIP_TEXT_BYTES).find(0, len)? + 1;
        }
    }
    if flags & GZIP_HAS_HEADER_CRC != 0 {
        len += 2;
    }
    OpenStream::of_bytes().piece_after(len, view, search)
}

pub fn zip(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let header: [u8; LOCAL_BYTES] = view.array(0)?;
    let is_encrypted = header[LOCAL_FLAGS] & ZIP_IS_ENCRYPTED != 0;
    require(u16_at(&header, ZIP_METHOD) == usize::from(DEFLATE_METHOD) && !is_encrypted)?;
    let len = LOCAL_BYTES + u16_at(&header, LOCAL_NAME_LEN) + u16_at(&header, LOCAL_EXTRA_LEN);
    OpenStream::of_bytes().piece_after(len, view, search)
}

/// Two bytes turn up everywhere, so only its checksum or its length proves such a stream.
pub fn zlib(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    OpenStream::of_bytes()
        .unproven()
        .piece_after(ZLIB_HEADER_BYTES, view, search)
}

/// Tried only where a file or a stream's content starts. Small windows have 28 more signatures, and looking for those
/// everywhere would slow the search of noise.
pub fn zlib_of_small_window(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let header = view.array(0)?;
    require(header[0] != ZLIB_FULL_WINDOW && is_zlib_header(header))?;
    zlib(view, search)
}

pub fn is_zlib_header(header: [u8; ZLIB_HEADER_BYTES]) -> bool {
    let [method, flags] = header;
    method & 0x8f == DEFLATE_METHOD && flags & ZLIB_HAS_DICTIONARY == 0 && u16::from_be_bytes(header).is_multiple_of(31)
}
