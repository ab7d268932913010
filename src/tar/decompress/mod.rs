//! Decompresses a tar that is compressed with gzip, xz, zstd or bzip2, and passes an uncompressed one through. The
//! format is recognised by content. The input may be several *parts* in a row, each a complete compressed stream, as
//! parallel compressors and `cat` produce.

mod decompressor;
mod memory;
mod source;
mod xz;
mod zstd;

use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result, describe};
use crate::tar::BLOCK_BYTES;
use crate::tar::compression::{Compression, MAX_MAGIC_BYTES};
use crate::tar::header::{Dialect, TarHeader};
use crate::tar::lookahead::Lookahead;
use crate::tar::stream::Ending;
use decompressor::Decompressor;
use memory::{Hold, Memory};
use source::{Input, Source};
use std::io::{self, BufRead, Read};

/// How much more to decompress after an error in the tar. If a checksum then fails, the damage is in the compressed
/// data, and the message says so.
const DIAGNOSIS_BYTES: u64 = 64 << 20;

/// A reader that yields the uncompressed tar.
pub(super) struct Decompressed<'a, R> {
    state: State<R>,
    memory: Memory<'a>,
    control: &'a Control,
}

enum State<R> {
    Plain(Input<R>),
    Decoding(Compression, Decompressor<R>),
    /// The last part is followed by bytes that do not start another one.
    AtJunk(Compression),
    Ended,
}

impl<'a, R: Read> Decompressed<'a, R> {
    pub(super) fn new(input: R, control: &'a Control, hold: Hold<'a>) -> Result<Self> {
        let mut input = Lookahead::new(Source(input));
        let start = input.peek(BLOCK_BYTES)?;
        // A tar starts with a file name, which could look like any magic number, so a tar header is looked for first.
        let is_tar = TarHeader::parse(start).is_some() || Dialect::of(start) != Dialect::V7;
        let state = match Compression::of(start).filter(|_| !is_tar) {
            Some(format) => State::Decoding(format, Decompressor::new(format, input)),
            None => State::Plain(input),
        };
        Ok(Self {
            state,
            memory: Memory::new(hold),
            control,
        })
    }

    /// Reads the rest of the compressed data, to check its checksums. Returns `outcome`, the result of parsing the tar,
    /// unless the compression turns out to be damaged.
    pub(super) fn finish(mut self, outcome: Result<Ending>) -> Result<Ending> {
        let unread_len = match (&self.state, &outcome) {
            (State::Plain(_), _) => return outcome,
            (_, Ok(_)) => u64::MAX,
            (_, Err(error)) if error.kind() == ErrorKind::Damaged => DIAGNOSIS_BYTES,
            (_, Err(_)) => return outcome,
        };
        io::copy(&mut self.by_ref().take(unread_len), &mut io::sink())?;
        match (self.state, outcome) {
            (State::AtJunk(_), Ok(Ending::Marked | Ending::Junk)) => Ok(Ending::Junk),
            (State::AtJunk(format), _) => Err(format.damaged("it breaks off before the end of the tar")),
            (_, outcome) => outcome,
        }
    }

    fn read_some(&mut self, output: &mut [u8]) -> Result<usize> {
        loop {
            self.control.check_cancelled()?;
            let outcome = match &mut self.state {
                State::Plain(input) => return Ok(input.read(output)?),
                State::Decoding(_, decoder) if !output.is_empty() => decoder.read(output, &mut self.memory),
                _ => return Ok(0),
            };
            if let Ok(len @ 1..) = outcome {
                return Ok(len);
            }
            if let State::Decoding(format, decoder) = std::mem::replace(&mut self.state, State::Ended) {
                outcome.map_err(|error| explain(error, format))?;
                self.state = next_part(format, decoder.into_input())?;
            }
        }
    }
}

impl<R: Read> Read for Decompressed<'_, R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        Ok(self.read_some(output)?)
    }
}

fn next_part<R: Read>(format: Compression, mut input: Input<R>) -> Result<State<R>> {
    // Tapes and `dd` pad with zeros.
    while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
        input.consume(zeros);
    }
    let start = input.peek(MAX_MAGIC_BYTES)?;
    match Compression::of(start) {
        Some(next) => Ok(State::Decoding(next, Decompressor::new(next, input))),
        None if start.is_empty() => Ok(State::Ended),
        None if format.magic().starts_with(start) => Err(format.truncated()),
        None => Ok(State::AtJunk(format)),
    }
}

/// Converts a decoder's error: to truncation, lack of memory, an unsupported feature or damage.
fn explain(error: io::Error, format: Compression) -> Error {
    match error.downcast::<Error>() {
        Ok(ours) => ours,
        Err(error) => match error.kind() {
            io::ErrorKind::UnexpectedEof => format.truncated(),
            io::ErrorKind::OutOfMemory => Error::new(
                ErrorKind::OverLimit,
                format!("the system refused the memory to decode {format}"),
            ),
            _ => match unsupported_feature(&error) {
                Some(feature) => format.unsupported(feature),
                None => format.damaged(&describe(&error)),
            },
        },
    }
}

/// Recognises the errors that mean an unsupported feature and not damage. The decoders mostly distinguish them only by
/// their text. xz reports them after checking the header's CRC, so damage cannot cause them.
fn unsupported_feature(error: &io::Error) -> Option<&'static str> {
    let text = error.to_string();
    [
        ("multiple non-LZMA2 filters", "several filters before LZMA2"),
        ("Unsupported filter type", "an unknown filter"),
        ("unsupported XZ check type", "an unknown kind of check"),
        ("gzip header field too long", "a name or comment of over 65,535 bytes"),
    ]
    .into_iter()
    .find_map(|(words, feature)| text.contains(words).then_some(feature))
    .or((error.kind() == io::ErrorKind::Unsupported).then_some("an unknown flag"))
}
