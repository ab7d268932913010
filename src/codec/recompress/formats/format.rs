//! The trait through which the search, the encoder and the decoder use a file format.
//!
//! To *open* a stream is to replace it by its content and a *segment*: an instruction to the decoder, which makes the
//! stream again from that content, bit for bit.

use crate::codec::recompress::search::{Hit, Input, Miss, Opened, Probe, RowCursor, Search};
use crate::codec::recompress::segments::ReadTransform;

/// A file format whose compressed or scrambled streams are opened. Every method has a default, for "has none".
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

    /// The probe for a stream that an old block held as this format's segment. It starts at the stream itself: when
    /// files are deleted and the block is coded again, the signature before the stream may be gone. `rows` is the
    /// picture in the stream, if any. `None` if the usual search will do.
    fn probe_again(&self, _rows: Option<RowCursor>) -> Option<Probe> {
        None
    }

    /// Finds in `bytes[from..]` an index that mostly follows from `bytes[*reach_start..]` before it, as the central
    /// directory of a zip file does. Returns where it starts and its segment, and moves `reach_start` past it.
    fn find_index(&self, _bytes: &[u8], _from: usize, _reach_start: &mut usize) -> Option<(usize, Opened)> {
        None
    }

    /// How to plan for a file of `len` bytes that begins with `start`, if it is of this format.
    fn file_kind(&self, _start: &[u8], _len: usize) -> Option<FileKind> {
        None
    }
}

/// The groups of files that share blocks, as far as a file's first bytes tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// Most likely made of compressed streams, as a zip file is. Only a search tells how long it will take to code.
    Container,
    /// A picture for the pixel model.
    Png { work: u64 },
    /// A picture for Lepton.
    Jpeg { work: u64 },
}
