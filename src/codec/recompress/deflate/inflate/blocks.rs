//! Reads deflate blocks, and hands each *token* (a literal or a match) to a [`Sink`]. A stream is read in *pieces*, one
//! for each call of `State::advance`.
//!
//! A token is decoded from the buffered bits first, and only then consumed. So however the reading stops, it stops
//! between two tokens, and can go on from there.

use super::super::alphabet::{DISTANCES, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, LENGTHS, MAX_MATCH};
use super::super::header::{CanonicalCode, FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, Header};
use super::reader::{End, Reader, SpareBits, Table};
use std::sync::{Arc, LazyLock};

/// How much input one piece has taken, and why it ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Inflated {
    /// The input bytes up to the end of the last whole token or block header, rounded up.
    pub consumed: usize,
    pub end: End,
}

/// Receives a stream's tokens, to inflate them or to list them. A method that fails must have changed nothing.
pub trait Sink {
    fn literal(&mut self, byte: u8) -> Result<(), End>;
    /// A match. `odd` says that it has length 258 and is written with symbol 284, and not with the usual 285.
    fn copy(&mut self, length: usize, distance: usize, odd: bool) -> Result<(), End>;
    /// How many more plain bytes fit.
    fn room(&self) -> usize;
    /// The next bytes of a stored block.
    fn stored(&mut self, bytes: &[u8]) -> Result<(), End>;
    fn open_block(&mut self, _body: &Body, _last: bool) {}
    fn close_block(&mut self) {}
}

/// The decoding tables of a block's two Huffman codes.
pub struct Codes {
    litlen: Table<1024>,
    distance: Table<256>,
    /// `None` for the fixed codes.
    pub header: Option<Header>,
}

static FIXED_CODES: LazyLock<Arc<Codes>> = LazyLock::new(|| Codes::new(None).expect("the fixed codes are complete"));

impl Codes {
    fn new(header: Option<Header>) -> Option<Arc<Self>> {
        let fixed = (&FIXED_LITLEN_LENGTHS[..], &FIXED_DISTANCE_LENGTHS[..]);
        let (litlen, distance) = header.as_ref().map_or(fixed, Header::codes);
        let (litlen_code, distance_code) = (CanonicalCode::of(litlen)?, CanonicalCode::of(distance)?);
        let (litlen, distance) = (Table::new(litlen, litlen_code), Table::new(distance, distance_code));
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
                    let is_cut_off = used > reader.count;
                    return Err(if is_cut_off { End::OutOfInput } else { End::Invalid });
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

/// What is left to read of a block after its header.
#[derive(Clone)]
pub enum Body {
    Stored { remaining: usize, padding: u8 },
    Coded(Arc<Codes>),
}

/// All that an inflater must remember between two pieces, except the last 32 KiB of its output.
#[derive(Clone, Default)]
pub struct State {
    pub spare: SpareBits,
    /// `None` between blocks.
    pub body: Option<Body>,
    /// Whether the latest block header was marked as the stream's last.
    pub last: bool,
}

impl State {
    /// Reads as much of `input` as it can, but at most `max_blocks` block headers.
    pub fn advance(&mut self, input: &[u8], sink: &mut impl Sink, max_blocks: usize) -> Inflated {
        let mut reader = Reader::new(self.spare, input);
        let outcome = self.read_blocks(&mut reader, sink, max_blocks);
        self.spare = reader.spare();
        let (consumed, end) = (reader.consumed(), outcome.err().unwrap_or(End::Finished));
        Inflated { consumed, end }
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
                        let is_full = sink.room() == 0;
                        return Err(if is_full { End::OutOfRoom } else { End::OutOfInput });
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
