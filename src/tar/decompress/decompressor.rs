//! One interface over the decoders for gzip, xz, zstd and bzip2. Each decodes one *part* of the input: a gzip member,
//! an xz or bzip2 stream, or a zstd frame.

use super::memory::Memory;
use super::source::Input;
use super::xz::XzDecoder;
use super::zstd::ZstdDecoder;
use crate::tar::compression::Compression;
use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use std::io::{self, Read};

/// gzip's memory: the window, the tables, and the names in the header.
const GZIP_MEMORY_BYTES: u64 = 256 << 10;
/// bzip2's memory for its largest blocks, of 900 kB.
const BZIP2_MEMORY_BYTES: u64 = 4 << 20;

pub(super) enum Decompressor<R> {
    Gzip(Box<GzDecoder<Input<R>>>),
    Xz(Box<XzDecoder>, Input<R>),
    Zstd(Box<ZstdDecoder>, Input<R>),
    Bzip2(BzDecoder<Input<R>>),
}

impl<R: Read> Decompressor<R> {
    pub(super) fn new(format: Compression, input: Input<R>) -> Self {
        match format {
            Compression::Gzip => Self::Gzip(Box::new(GzDecoder::new(input))),
            Compression::Xz => Self::Xz(Box::new(XzDecoder::new()), input),
            Compression::Zstd => Self::Zstd(Box::default(), input),
            Compression::Bzip2 => Self::Bzip2(BzDecoder::new(input)),
        }
    }

    /// Decodes into `output`, which must not be empty. Returns 0 once the part has ended and its checksum matches.
    pub(super) fn read(&mut self, output: &mut [u8], memory: &mut Memory<'_>) -> io::Result<usize> {
        match self {
            Self::Gzip(decoder) => {
                memory.need(GZIP_MEMORY_BYTES)?;
                decoder.read(output)
            }
            Self::Xz(decoder, input) => decoder.read(input, output, memory),
            Self::Zstd(decoder, input) => decoder.read(input, output, memory),
            Self::Bzip2(decoder) => {
                memory.need(BZIP2_MEMORY_BYTES)?;
                decoder.read(output)
            }
        }
    }

    pub(super) fn into_input(self) -> Input<R> {
        match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Xz(_, input) | Self::Zstd(_, input) => input,
            Self::Bzip2(decoder) => decoder.into_inner(),
        }
    }
}
