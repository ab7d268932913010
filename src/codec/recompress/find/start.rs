//! What is known of some bytes before they are searched, and so needs no signature.

use super::containers;
use super::pieces::Piece;
use super::scanner::Search;
use super::view::{Miss, View};

#[derive(Clone)]
pub enum Start {
    /// A file, or what a stream holds.
    File,
}

impl Start {
    pub fn probe(&self, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
        match self {
            Self::File => containers::zlib_of_small_window(view, search),
        }
    }
}
