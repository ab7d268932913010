//! What is known of some bytes before they are searched, and so needs no signature.

use super::pieces::{OpenStream, Piece};
use super::rows::RowCursor;
use super::scanner::Search;
use super::view::{Miss, View};
use super::{containers, font, png};

#[derive(Clone)]
pub enum Start {
    /// A file, or what a stream holds.
    File,
    /// A deflate stream of bytes.
    Deflate,
    /// A deflate stream of a picture.
    Rows(RowCursor),
    /// The chunks of a PNG file that hold its picture.
    Chunks(RowCursor),
    /// The scrambled part of a font.
    Font,
}

impl Start {
    pub fn probe(&self, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
        match self {
            Self::File => containers::zlib_of_small_window(view, search),
            Self::Deflate => OpenStream::of_bytes().piece_after(0, view, search),
            Self::Rows(rows) => OpenStream::of_rows(rows.clone()).piece_after(0, view, search),
            Self::Chunks(rows) => png::probe_chunks(rows.clone(), view, search),
            Self::Font => font::probe_section(view, search),
        }
    }
}
