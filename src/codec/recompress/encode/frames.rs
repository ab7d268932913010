//! Describes the bytes around a picture's data as PNG chunks, where they are exactly that.

use crate::codec::recompress::format::chunks::{CHUNK_CRC_BYTES, CHUNK_HEAD_BYTES, Frame, put_chunk};
use std::ops::Range;

/// The frames that make `bytes` from what lies in `data`.
pub fn frames_of(bytes: &[u8], data: &[Range<usize>]) -> Vec<Frame> {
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
