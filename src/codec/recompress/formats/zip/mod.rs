//! Zip files, and so docx, jar and the like. Each deflated member is opened, and the central directory at the file's end
//! is predicted from the members' local headers.

mod directory;
mod residual;

use super::deflate_stream::DeflateStream;
use super::deflate_stream::zip_header::{
    LOCAL_BYTES, LOCAL_EXTRA_LEN, LOCAL_FLAGS, LOCAL_METHOD, LOCAL_NAME_LEN, LOCAL_SIGNATURE, u16_at,
};
use super::format::{FileKind, Format};
use crate::codec::recompress::search::{Hit, Input, Miss, Opened, Search, require};
use crate::codec::recompress::segments::ReadTransform;

const DEFLATE_METHOD: usize = 8;
const IS_ENCRYPTED: u8 = 1;

pub struct Zip;

impl Format for Zip {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[LOCAL_SIGNATURE]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let header: [u8; LOCAL_BYTES] = input.array(0)?;
        require(u16_at(&header, LOCAL_METHOD) == DEFLATE_METHOD && header[LOCAL_FLAGS] & IS_ENCRYPTED == 0)?;
        let len = LOCAL_BYTES + u16_at(&header, LOCAL_NAME_LEN) + u16_at(&header, LOCAL_EXTRA_LEN);
        DeflateStream::of_bytes().probe_after(len, input, search)
    }

    fn segment(&self) -> Option<(u8, ReadTransform)> {
        Some((directory::TAG, directory::read))
    }

    fn find_index(&self, bytes: &[u8], from: usize, reach_start: &mut usize) -> Option<(usize, Opened)> {
        residual::find_directory(bytes, from, reach_start)
    }

    fn file_kind(&self, start: &[u8], _len: usize) -> Option<FileKind> {
        start.starts_with(LOCAL_SIGNATURE).then_some(FileKind::Container)
    }
}
