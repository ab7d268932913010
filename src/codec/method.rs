//! The coding methods behind one type. Each `match` here has an arm for every method, so this file shows all that a new
//! method must provide. Besides, it needs an id in `format/packed.rs`.

use super::detect::ContentType;
use super::stream_decoder::{Stored, StreamDecoder};
use super::tuned::{self, Preset};
use super::{CodecError, Watch, fast, paper};
use std::fmt;

/// How data is coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The default: the Midicoth paper's pipeline, laid out for vector instructions and with learned mixing weights.
    #[default]
    Tuned,
    /// The engine of [`Method::Tuned`] with more contexts: smaller and slower.
    Best,
    /// The pipeline exactly as the Midicoth paper describes it.
    Paper,
    /// No compression.
    Store,
    /// Zstandard: about as quick as a disk. It opens no zip, PDF, PNG or JPEG files. Releases 1.0 and 1.1 lack it.
    Fast,
}

/// Whether a block is coded whole, as one stream (`Plain`), or is split by `recompress/` into a stream for each kind of
/// content, such as text and pixels, with compressed files unpacked (`Mixed`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Plain,
    Mixed,
}

/// This many bytes are stored or coded by `fast`, or read again, in the time that one byte of text is coded.
const STORED_BYTES_PER_WORK: u64 = 64;

impl Method {
    /// The setting of the engine in `tuned/`. `None` for a method that does not use that engine, and so never writes
    /// `Layout::Mixed`.
    pub(crate) fn preset(self) -> Option<Preset> {
        match self {
            Self::Tuned => Some(Preset::Tuned),
            Self::Best => Some(Preset::Best),
            Self::Paper | Self::Store | Self::Fast => None,
        }
    }

    /// Whether the method runs a model, and so is far slower than a disk.
    pub(crate) fn is_modelled(self) -> bool {
        match self {
            Self::Tuned | Self::Best | Self::Paper => true,
            Self::Store | Self::Fast => false,
        }
    }

    /// Orders the methods by how small their results are, the smallest last.
    pub(crate) fn strength(self) -> u8 {
        match self {
            Self::Store => 0,
            Self::Fast => 1,
            Self::Paper => 2,
            Self::Tuned => 3,
            Self::Best => 4,
        }
    }

    /// The bytes of text that one core of a recent machine codes in a second. It stands in until a speed is measured.
    pub(crate) fn usual_speed(self) -> f64 {
        match self {
            Self::Store => 500e6,
            Self::Fast => 200e6,
            Self::Tuned => 5e6,
            Self::Best => 1.5e6,
            Self::Paper => 1e6,
        }
    }

    /// Codes `input` as one stream. `None` if the method only stores.
    pub(crate) fn encode(self, input: &[u8], watch: Watch<'_>) -> Result<Option<Vec<u8>>, CodecError> {
        match self {
            Self::Tuned => tuned::encode(input, Preset::Tuned, watch).map(Some),
            Self::Best => tuned::encode(input, Preset::Best, watch).map(Some),
            Self::Paper => paper::encode(input, watch).map(Some),
            Self::Fast => fast::encode(input, watch).map(Some),
            Self::Store => Ok(None),
        }
    }

    /// Like [`Self::encode`], but keeps to what release 1 (mdc 1.0) can read, if it has the method at all. Lists of
    /// members are coded so, to let that release list newer archives.
    pub(crate) fn encode_for_release_1(self, input: &[u8], watch: Watch<'_>) -> Result<Option<Vec<u8>>, CodecError> {
        match self.preset() {
            Some(preset) => tuned::encode_for_release_1(input, preset, watch).map(Some),
            None => self.encode(input, watch),
        }
    }

    /// A decoder for a `stream` that holds `decoded_len` bytes.
    pub(crate) fn decoder(self, stream: &[u8], decoded_len: usize) -> Result<StreamDecoder, CodecError> {
        match self {
            Self::Tuned | Self::Best => tuned::decoder(stream, decoded_len),
            Self::Paper => paper::decoder(stream, decoded_len),
            Self::Fast => fast::decoder(stream, decoded_len),
            Self::Store => StreamDecoder::new(decoded_len, || Ok(Box::new(Stored(0)))),
        }
    }

    /// What the stream that starts with `head` was modelled as. `None` if it is stored.
    pub(crate) fn content_of(self, head: &[u8]) -> Option<ContentType> {
        match self {
            Self::Tuned | Self::Best => tuned::content_of(head),
            Self::Paper | Self::Fast => Some(ContentType::Binary),
            Self::Store => None,
        }
    }

    /// An estimate of the time to code or decode `len` bytes as one stream, given as the number of bytes of text that
    /// take as long.
    pub(crate) fn work(self, len: usize) -> u64 {
        match self {
            Self::Tuned | Self::Best | Self::Paper => len as u64,
            Self::Store | Self::Fast => len as u64 / STORED_BYTES_PER_WORK,
        }
    }

    /// An upper bound on what encoding `len` bytes allocates, besides the input.
    pub(crate) fn encode_memory(self, len: usize) -> u64 {
        match self {
            Self::Tuned => tuned::encode_memory(len, Preset::Tuned),
            Self::Best => tuned::encode_memory(len, Preset::Best),
            Self::Paper => paper::encode_memory(len),
            Self::Fast => fast::encode_memory(len),
            Self::Store => 0,
        }
    }

    /// An upper bound on what decoding allocates, besides the stream. `head` is the stream's first bytes.
    pub(crate) fn decode_memory(self, head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
        match self {
            Self::Tuned | Self::Best => tuned::decode_memory(head, decoded_len),
            Self::Paper => paper::decode_memory(head, decoded_len),
            Self::Fast => Ok(fast::decode_memory(decoded_len)),
            Self::Store => Ok(decoded_len as u64),
        }
    }
}

/// The name that `mdc -m` takes.
impl fmt::Display for Method {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Tuned => "tuned",
            Self::Best => "best",
            Self::Paper => "paper",
            Self::Store => "store",
            Self::Fast => "fast",
        })
    }
}
