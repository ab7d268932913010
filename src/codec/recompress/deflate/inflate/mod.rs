//! An inflater that can stop after any token and go on later.
//!
//! A token is decoded from the bits in hand and only then taken from the reader, so every way of stopping leaves the
//! state at the edge of a token. One loop serves both inflating and listing a piece's tokens, through a [`Sink`].

mod output;
mod reader;

use super::alphabet::{DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, MAX_MATCH, WINDOW_BYTES};
use super::header::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, Header, Shape};
use output::Output;
use reader::{Reader, Spare, Table};
use std::sync::{Arc, LazyLock};

/// A piece ends after this many block headers, since blocks may be empty and describing each takes memory.
const MAX_PIECE_BLOCKS: usize = 1 << 16;

/// [`Inflater::inflate`] may for a moment write this far past its limit, which a caller that reserves room allows for.
pub const OVERRUN_BYTES: usize = output::CHUNK_BYTES;

/// Why a piece ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The stream's last block is complete.
    Finished,
    /// The next token would pass `max_plain`, or the piece has 65,536 blocks.
    OutOfRoom,
    /// The input ends within the next token or block header.
    OutOfInput,
    /// What comes next is not deflate.
    Invalid,
}

/// What one call of [`Inflater::inflate`] has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// The input bytes up to the end of the last whole token or block header, rounded up.
    pub consumed: usize,
    pub end: End,
}

/// Takes what a stream holds. A method that fails must have changed nothing.
pub(super) trait Sink {
    fn literal(&mut self, byte: u8) -> Result<(), End>;
    /// `odd` tells a length of 258 that is spelled with symbol 284.
    fn copy(&mut self, length: usize, distance: usize, odd: bool) -> Result<(), End>;
    /// How many more plain bytes fit.
    fn room(&self) -> usize;
    fn stored(&mut self, bytes: &[u8]) -> Result<(), End>;
    fn open_block(&mut self, _body: &Body, _last: bool) {}
    fn close_block(&mut self) {}
}

pub(super) struct Codes {
    litlen: Table<1024>,
    distance: Table<256>,
    /// `None` for the fixed codes.
    pub header: Option<Header>,
}

static FIXED_CODES: LazyLock<Arc<Codes>> = LazyLock::new(|| Codes::new(None).expect("the fixed codes are complete"));

impl Codes {
    fn new(header: Option<Header>) -> Option<Arc<Self>> {
        let (litlen, distance) = header
            .as_ref()
            .map_or((&FIXED_LITLEN_LENGTHS[..], &FIXED_DISTANCE_LENGTHS[..]), Header::codes);
        let (litlen_shape, distance_shape) = (Shape::of(litlen)?, Shape::of(distance)?);
        let (litlen, distance) = (Table::new(litlen, litlen_shape), Table::new(distance, distance_shape));
        Some(Arc::new(Self {
            litlen,
            distance,
            header,
        }))
    }

    /// Reads tokens up to the end of the block.
    #[inline(always)]
    fn read_tokens(&self, reader: &mut Reader, sink: &mut impl Sink) -> Result<(), End> {
        loop {
            reader.refill();
            let (symbol, mut used) = self.litlen.decode(reader.bits);
            if used > reader.count {
                return Err(End::OutOfInput);
            }
            if symbol < END_OF_BLOCK {
                sink.literal(symbol as u8)?;
            } else if symbol == END_OF_BLOCK {
                reader.skip(used);
                return Ok(());
            } else {
                let extra = |used: u32, count: u8| (reader.bits >> used) as usize & ((1 << count) - 1);
                let length_range = LENGTHS.get(symbol - FIRST_LENGTH_SYMBOL).ok_or(End::Invalid)?;
                let length = usize::from(length_range.base) + extra(used, length_range.extra_bits);
                used += u32::from(length_range.extra_bits);

                let (symbol, bits) = self.distance.decode(reader.bits >> used);
                used += bits;
                let Some(distance_range) = DISTANCES.get(symbol) else {
                    return Err(if used > reader.count {
                        End::OutOfInput
                    } else {
                        End::Invalid
                    });
                };
                let distance = usize::from(distance_range.base) + extra(used, distance_range.extra_bits);
                used += u32::from(distance_range.extra_bits);
                if used > reader.count {
                    return Err(End::OutOfInput);
                }
                sink.copy(length, distance, length == MAX_MATCH && length_range.extra_bits != 0)?;
            }
            reader.skip(used);
        }
    }
}

/// What is left of a block after its header.
#[derive(Clone)]
pub(super) enum Body {
    Stored { remaining: usize, padding: u8 },
    Coded(Arc<Codes>),
}

/// A place in a stream, without its window.
#[derive(Clone, Default)]
pub(super) struct Place {
    pub spare: Spare,
    /// `None` between blocks.
    pub body: Option<Body>,
    /// Whether the latest header was the stream's last.
    pub last: bool,
}

impl Place {
    /// Moves through `input` for as long as it can, reading at most `max_blocks` headers.
    pub fn advance(&mut self, input: &[u8], sink: &mut impl Sink, max_blocks: usize) -> Piece {
        let mut reader = Reader::new(self.spare, input);
        let end = self
            .read_blocks(&mut reader, sink, max_blocks)
            .err()
            .unwrap_or(End::Finished);
        self.spare = reader.spare();
        Piece {
            consumed: reader.consumed(),
            end,
        }
    }

    #[inline(always)]
    fn read_blocks(&mut self, reader: &mut Reader, sink: &mut impl Sink, mut max_blocks: usize) -> Result<(), End> {
        loop {
            match &mut self.body {
                None if self.last => return Ok(()),
                None => {
                    max_blocks = max_blocks.checked_sub(1).ok_or(End::OutOfRoom)?;
                    let (after, body, last) = read_block_header(*reader)?;
                    sink.open_block(&body, last);
                    (*reader, self.body, self.last) = (after, Some(body), last);
                    continue;
                }
                Some(Body::Coded(codes)) => codes.read_tokens(reader, sink)?,
                Some(Body::Stored { remaining, .. }) => {
                    let bytes = reader.take_bytes(sink.room().min(*remaining));
                    sink.stored(bytes)?;
                    *remaining -= bytes.len();
                    if *remaining > 0 {
                        return Err(if sink.room() == 0 {
                            End::OutOfRoom
                        } else {
                            End::OutOfInput
                        });
                    }
                }
            }
            sink.close_block();
            self.body = None;
        }
    }
}

fn read_block_header(mut reader: Reader) -> Result<(Reader, Body, bool), End> {
    let last = reader.take(1)? == 1;
    let body = match reader.take(2)? {
        0 => {
            let padding = reader.take(reader.count % 8)? as u8;
            let remaining = reader.take(16)?;
            if reader.take(16)? != remaining ^ 0xffff {
                return Err(End::Invalid);
            }
            Body::Stored { remaining, padding }
        }
        1 => Body::Coded(FIXED_CODES.clone()),
        2 => Body::Coded(Codes::new(Some(reader.header()?)).ok_or(End::Invalid)?),
        _ => return Err(End::Invalid),
    };
    Ok((reader, body, last))
}

/// Inflates one raw deflate stream, piece by piece.
#[derive(Clone, Default)]
pub struct Inflater {
    pub(super) place: Place,
    window: Vec<u8>,
}

impl Inflater {
    /// An inflater at the start of a stream. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The last 32 KiB of the plain bytes so far, or all of them if there are fewer.
    pub fn window(&self) -> &[u8] {
        &self.window
    }

    /// Appends at most `max_plain` bytes to `plain`. The next call's input starts at the piece's `consumed`.
    ///
    /// However it ends, the piece can be described. With `max_plain` below 258 it may be empty.
    pub fn inflate(&mut self, input: &[u8], plain: &mut Vec<u8>, max_plain: usize) -> Piece {
        let start = plain.len();
        let mut output = Output::new(&self.window, std::mem::take(plain), max_plain);
        let piece = self.place.advance(input, &mut output, MAX_PIECE_BLOCKS);
        *plain = output.finish();

        let newest = &plain[start.max(plain.len().saturating_sub(WINDOW_BYTES))..];
        self.window
            .drain(..(self.window.len() + newest.len()).saturating_sub(WINDOW_BYTES));
        self.window.extend_from_slice(newest);
        piece
    }
}
