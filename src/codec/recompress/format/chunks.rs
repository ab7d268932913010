//! PNG's IDAT chunks around a picture's compressed data.

pub const DATA_CHUNK_TYPE: &[u8] = b"IDAT";
/// A chunk's length and type.
pub const CHUNK_HEAD_BYTES: usize = 8;
pub const CHUNK_CRC_BYTES: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Frame {
    /// Chunks of one length, each with its head and its CRC.
    Whole {
        count: usize,
        data_len: usize,
    },
    /// This much data as it is.
    Data(usize),
    Literal(Box<[u8]>),
}

impl Frame {
    /// How many bytes it yields.
    pub fn len(&self) -> usize {
        match self {
            Self::Whole { count, data_len } => count.saturating_mul(CHUNK_HEAD_BYTES + data_len + CHUNK_CRC_BYTES),
            Self::Data(len) => *len,
            Self::Literal(bytes) => bytes.len(),
        }
    }

    /// How much of the data it uses.
    pub fn data_len(&self) -> usize {
        match self {
            Self::Whole { count, data_len } => count * data_len,
            Self::Data(len) => *len,
            Self::Literal(_) => 0,
        }
    }
}

pub fn put_chunk(data: &[u8], out: &mut Vec<u8>) {
    out.extend((data.len() as u32).to_be_bytes());
    let checked_start = out.len();
    out.extend_from_slice(DATA_CHUNK_TYPE);
    out.extend_from_slice(data);
    out.extend(crc32fast::hash(&out[checked_start..]).to_be_bytes());
}

/// The frames must use exactly `data`.
pub fn put_frames(frames: &[Frame], mut data: &[u8], out: &mut Vec<u8>) {
    for frame in frames {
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
}
