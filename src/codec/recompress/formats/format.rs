//! The trait through which the search, the encoder and the decoder use a file format.
//!
//! To *open* a stream is to replace it by its content and a *segment*: an instruction to the decoder, which makes the
//! stream again from that content, bit for bit.

use crate::codec::recompress::search::{Hit, Input, Miss, Opened, Probe, RowCursor, Search};
use crate::codec::recompress::segments::ReadTransform;

/// A file format whose streams are opened: compressed ones, or obfuscated ones such as a Type 1 font's. Every method
/// has a default, for "has none".
///
/// A stream passes through three steps, each of which hands over to the next:
/// 1. [`Self::probe`] finds it, and returns an `Opener`.
/// 2. The `Opener` opens it, and returns a `Transform` with the bytes that it is rebuilt from.
/// 3. The `Transform` is stored as a segment, parsed by [`Self::segment`], and rebuilds the stream.
///
/// The first two are free to change. The third is frozen once released. A format that only wraps deflate, such as gzip,
/// has just a probe, and leaves the rest to `deflate_stream`.
pub trait Format: Sync {
    /// The byte strings, of at most 8 bytes, at which [`Self::probe`] is run. No signature of any format may lie inside
    /// another: where the bytes read so far end within the longer one, only the shorter would be seen, and the result
    /// would depend on how many bytes arrive at a time.
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[]
    }

    /// Looks for a stream in `input`, which starts with one of the signatures.
    fn probe(&self, _input: Input<'_>, _search: &mut Search<'_>) -> Result<Hit, Miss> {
        Err(Miss::NoStream)
    }

    /// Like [`Self::probe`], without a signature, at the first byte of each file and of each stream's contents.
    fn probe_start(&self, _input: Input<'_>, _search: &mut Search<'_>) -> Result<Hit, Miss> {
        Err(Miss::NoStream)
    }

    /// The tag of the kind of segment that this format defines, and the parser of its fields.
    fn segment(&self) -> Option<(u8, ReadTransform)> {
        None
    }

    /// The search function to use when a block is coded again after files were deleted from it, for a stream that the
    /// old block had opened as this format. It starts at the stream itself, since the signature before it may be gone.
    /// If the stream holds a picture, `rows` tells its shape and where in its rows the stream starts. Return `None` if
    /// the usual search will do.
    fn probe_again(&self, _rows: Option<RowCursor>) -> Option<Probe> {
        None
    }

    /// Finds in `bytes[from..]` an index that can mostly be predicted from the bytes before it, as the central
    /// directory of a zip file can from the local headers. The prediction may look back as far as `reach_start`.
    /// Returns where the index starts and its segment, and moves `reach_start` past it, so that the next index is
    /// predicted only from later bytes.
    fn find_index(&self, _bytes: &[u8], _from: usize, _reach_start: &mut usize) -> Option<(usize, Opened)> {
        None
    }

    /// Which files this one should share blocks with, if it is of this format. It has `len` bytes and begins with
    /// `start`.
    fn file_kind(&self, _start: &[u8], _len: usize) -> Option<FileKind> {
        None
    }
}

/// The groups of files that share blocks, as far as a file's first bytes tell. `work` is the time that the file takes
/// to code, as the length of text that would take as long.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// Most likely made of compressed streams, as a zip file is. Only a search tells how long it will take to code.
    Container,
    /// A picture for the pixel model.
    Png { work: u64 },
    /// A picture for Lepton.
    Jpeg { work: u64 },
}
