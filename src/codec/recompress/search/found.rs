//! A compressed stream on its way into a block. To *open* it is to replace it by its content, and by what it takes to
//! compress that again bit for bit.
//!
//! The search reports a [`Found`]. That holds an `Opener`, the code that can open the stream, and an `Opening`, the
//! cost of doing so. The encoder later runs the opener, and its result is an [`Opened`].
//!
//! Finding keeps nothing that it has decompressed. So the thread that reads the files can fill blocks in little memory,
//! and each block's own thread opens the streams.

use super::rows::Strip;
use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::segments::{StreamKind, Transform};
use std::ops::Range;

/// Compressed data that can be opened by itself: a whole stream, or one piece of a long stream.
pub struct Found {
    pub range: Range<usize>,
    /// For coding the stream and all that is in it.
    pub estimate: Estimate,
    /// Whether this is a later piece of a stream. Such a piece has no header, so its own bytes would not reveal it.
    pub is_continuation: bool,
    /// The streams inside this one. Their ranges are in [`Opened::contents`].
    pub(in crate::codec::recompress) inner: Vec<Found>,
    pub(in crate::codec::recompress) opening: Opening,
    pub(in crate::codec::recompress) opener: Box<dyn Opener>,
}

/// The cost of opening one stream, without those inside it. Only the scheduler and the progress bar use it.
#[derive(Default)]
pub struct Opening {
    /// The time that it takes, as the number of bytes of text that take as long to code.
    pub work: usize,
    /// The work of coding the stream's pixels.
    pub picture_work: usize,
    /// How much more memory the opened stream takes than its own length.
    pub bytes: usize,
}

/// What a file format has noted about a stream in order to open it later.
pub trait Opener: Send + Sync {
    /// Opens the stream, rebuilds it with the decoder's own code and compares. `None` on any difference, and if opening
    /// does not pay: the stream then stays as it is.
    fn open(&self, bytes: &[u8]) -> Option<Opened>;

    /// Decompresses the stream to its [`Opened::contents`], without verifying, so that duplicates among the streams
    /// inside it can be spotted. With `None`, no duplicates are looked for.
    fn peek(&self, _bytes: &[u8]) -> Option<Vec<u8>> {
        None
    }
}

/// The result of opening a stream: the *segment* (an instruction to the decoder) that rebuilds it, and that segment's
/// inputs.
pub struct Opened {
    pub transform: Box<dyn Transform>,
    /// What the segment needs besides `contents`, such as a deflate compressor's settings. The order is that of `takes`
    /// in its `Footprint`.
    pub taken: [Vec<u8>; 2],
    /// The decompressed bytes. They become the segment's inner list of segments.
    pub contents: Vec<u8>,
    pub kind: ContentKind,
}

/// What is known about an opened stream's contents.
pub enum ContentKind {
    /// Nothing but [`Found::inner`]: the content detector sorts the rest.
    Unknown,
    /// All of it is of this kind of content, as an unscrambled font is binary data.
    Known(StreamKind),
    /// These parts of it are rows of a picture.
    Rows(Vec<Strip>),
}

impl Opened {
    pub fn new(transform: impl Transform, taken: [Vec<u8>; 2], contents: Vec<u8>, kind: ContentKind) -> Self {
        let transform = Box::new(transform);
        Self {
            transform,
            taken,
            contents,
            kind,
        }
    }
}

impl Found {
    /// A whole stream in the first `len` bytes, with no other inside it.
    pub(in crate::codec::recompress) fn new(len: usize, estimate: Estimate, opener: impl Opener + 'static) -> Self {
        Self {
            range: 0..len,
            estimate,
            is_continuation: false,
            inner: Vec::new(),
            opening: Opening::default(),
            opener: Box::new(opener),
        }
    }

    #[must_use]
    pub fn moved_to(self, start: usize) -> Self {
        Self {
            range: start..start + self.range.len(),
            ..self
        }
    }

    #[must_use]
    pub fn moved_by(self, distance: usize) -> Self {
        let start = self.range.start + distance;
        self.moved_to(start)
    }
}

impl Estimate {
    /// For `len` bytes among which `streams` were found.
    pub fn of_mixture(len: usize, streams: &[Found]) -> Self {
        let plain = Self::of_plain(len - streams.iter().map(|found| found.range.len()).sum::<usize>());
        streams.iter().fold(plain, |estimate, found| estimate + found.estimate)
    }
}

/// A shorter duplicate is opened again: the models code it about as cheaply, and its checksums then need no storing.
const MIN_REPEATED_BYTES: usize = 256;

/// The hash by which duplicates of a stream are recognised. `None` if the stream is too short to be worth that.
pub fn identity(body: &[u8]) -> Option<blake3::Hash> {
    (body.len() >= MIN_REPEATED_BYTES).then(|| blake3::hash(body))
}
