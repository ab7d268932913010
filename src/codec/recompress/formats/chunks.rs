//! The chunks *segment* (an instruction to the decoder), for a compressed stream that is interrupted by other bytes. It
//! joins the stream's parts so that they can be decompressed as one, and notes in *frames* how to cut them apart again
//! and what to put between them.
//!
//! PNG cuts a picture's stream into IDAT chunks, whose lengths and CRCs are computed again and not stored. JPEG uses
//! this segment for its fill bytes: extra `0xff` before a marker, which the JPEG coder refuses.

use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::search::{ContentKind, Found, Opened, Opener};
use crate::codec::recompress::segments::{Footprint, Transform, put_fields};
use crate::codec::{CodecError, Fields, Result, corrupt_if};
use std::ops::Range;

pub const TAG: u8 = 17;

// The tags of the frames.
const END: u8 = 0;
const WHOLE: u8 = 1;
const DATA: u8 = 2;
const LITERAL: u8 = 3;

pub const DATA_CHUNK_TYPE: &[u8] = b"IDAT";
/// A chunk starts with its length and its type.
pub const CHUNK_HEAD_BYTES: usize = 8;
pub const CHUNK_CRC_BYTES: usize = 4;

#[derive(PartialEq)]
enum Frame {
    /// `count` IDAT chunks of one length, each with its head and its CRC.
    Whole { count: usize, data_len: usize },
    /// This many bytes of the joined data, with nothing around them.
    Data(usize),
    /// Bytes that are no part of the data.
    Literal(Box<[u8]>),
}

impl Frame {
    /// How many bytes the frame yields.
    fn len(&self) -> usize {
        match self {
            Self::Whole { count, data_len } => count.saturating_mul(CHUNK_HEAD_BYTES + data_len + CHUNK_CRC_BYTES),
            Self::Data(len) => *len,
            Self::Literal(bytes) => bytes.len(),
        }
    }

    /// How many bytes of the joined data the frame uses.
    fn data_len(&self) -> usize {
        match self {
            Self::Whole { count, data_len } => count * data_len,
            Self::Data(len) => *len,
            Self::Literal(_) => 0,
        }
    }
}

fn put_chunk(data: &[u8], out: &mut Vec<u8>) {
    out.extend((data.len() as u32).to_be_bytes());
    let checked_start = out.len();
    out.extend_from_slice(DATA_CHUNK_TYPE);
    out.extend_from_slice(data);
    out.extend(crc32fast::hash(&out[checked_start..]).to_be_bytes());
}

/// The segment. The segments inside it yield the joined data, which the frames must use up exactly.
#[derive(PartialEq)]
struct Chunks(Vec<Frame>);

pub fn read(fields: &mut Fields<'_>) -> Result<Box<dyn Transform>> {
    let mut frames = Vec::new();
    loop {
        frames.push(match fields.u8()? {
            END => return Ok(Box::new(Chunks(frames))),
            WHOLE => Frame::Whole {
                count: fields.length()?,
                data_len: fields.length()?,
            },
            DATA => Frame::Data(fields.length()?),
            LITERAL => Frame::Literal(fields.length().and_then(|len| fields.take(len))?.into()),
            _ => return Err(CodecError::Unsupported("the block has an unknown kind of frame")),
        });
    }
}

impl Transform for Chunks {
    fn tag(&self) -> u8 {
        TAG
    }

    fn has_inner_list(&self) -> bool {
        true
    }

    fn write(&self, out: &mut Vec<u8>) {
        for frame in &self.0 {
            match frame {
                Frame::Whole { count, data_len } => put_fields(out, &[WHOLE], &[*count, *data_len]),
                Frame::Data(len) => put_fields(out, &[DATA], &[*len]),
                Frame::Literal(bytes) => {
                    put_fields(out, &[LITERAL], &[bytes.len()]);
                    out.extend_from_slice(bytes);
                }
            }
        }
        out.push(END);
    }

    fn footprint(&self, inner_len: usize) -> Footprint {
        let len = self.0.iter().map(Frame::len).fold(0, usize::saturating_add);
        Footprint::wrapping(len, inner_len)
    }

    fn check(&self, inner_len: usize, _reach: usize) -> Result<()> {
        corrupt_if(
            self.0.iter().map(Frame::data_len).sum::<usize>() != inner_len,
            "the chunks do not fit their data",
        )
    }

    fn rebuild(&self, _taken: [&[u8]; 2], mut data: &[u8], out: &mut Vec<u8>) -> Result<()> {
        for frame in &self.0 {
            let (own, later) = data.split_at(frame.data_len());
            match frame {
                Frame::Whole { count, data_len } => {
                    (0..*count).for_each(|index| put_chunk(&own[index * data_len..][..*data_len], out));
                }
                Frame::Data(_) => out.extend_from_slice(own),
                Frame::Literal(bytes) => out.extend_from_slice(bytes),
            }
            data = later;
        }
        Ok(())
    }
}

/// Wraps `stream` in a chunks segment of `len` bytes. The stream lies in their `data` ranges, once those are joined.
pub fn spread_over(stream: Found, data: Vec<Range<usize>>, len: usize) -> Found {
    let mut estimate = stream.estimate + Estimate::of_plain(len - stream.range.len());
    estimate.workspace += len as u64;
    Found {
        is_continuation: stream.is_continuation,
        inner: vec![stream],
        ..Found::new(len, estimate, DataRanges(data))
    }
}

/// Where the parts of the stream lie.
struct DataRanges(Vec<Range<usize>>);

impl Opener for DataRanges {
    fn open(&self, bytes: &[u8]) -> Option<Opened> {
        let joined = Vec::from_iter(self.0.iter().map(|range| &bytes[range.clone()])).concat();
        let (chunks, mut rebuilt) = (Chunks(frames_of(bytes, &self.0)), Vec::new());
        chunks.rebuild([&[]; 2], &joined, &mut rebuilt).ok()?;
        (rebuilt == bytes).then(|| Opened::new(chunks, Default::default(), joined, ContentKind::Unknown))
    }
}

/// The frames that restore `bytes` from those in the `data` ranges.
fn frames_of(bytes: &[u8], data: &[Range<usize>]) -> Vec<Frame> {
    let mut frames = Vec::new();
    let mut position = 0;
    let mut chunk = Vec::new();
    for range in data {
        chunk.clear();
        put_chunk(&bytes[range.clone()], &mut chunk);
        let is_whole =
            range.start >= position + CHUNK_HEAD_BYTES && bytes[range.start - CHUNK_HEAD_BYTES..].starts_with(&chunk);
        if is_whole {
            push_literal(&mut frames, &bytes[position..range.start - CHUNK_HEAD_BYTES]);
            match frames.last_mut() {
                Some(Frame::Whole { count, data_len }) if *data_len == range.len() => *count += 1,
                _ => frames.push(Frame::Whole {
                    count: 1,
                    data_len: range.len(),
                }),
            }
            position = range.end + CHUNK_CRC_BYTES;
        } else {
            push_literal(&mut frames, &bytes[position..range.start]);
            frames.push(Frame::Data(range.len()));
            position = range.end;
        }
    }
    push_literal(&mut frames, &bytes[position..]);
    frames
}

fn push_literal(frames: &mut Vec<Frame>, bytes: &[u8]) {
    if !bytes.is_empty() {
        frames.push(Frame::Literal(bytes.into()));
    }
}
