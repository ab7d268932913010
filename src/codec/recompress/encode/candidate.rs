//! Opens one stream. It is rebuilt by the decoder's own code and compared; on any difference it stays as it is.
//! This depends on the stream alone, so any thread may do it.

use super::frames::frames_of;
use super::proven::{Proven, prove};
use crate::codec::CodecError;
use crate::codec::recompress::find::{Strip, DeflatePiece, Form, Found, Inside, RowCursor};
use crate::codec::recompress::segments::{self, Frame};
use crate::codec::recompress::segments::{self, LeptonParts};
use crate::codec::recompress::segments::Jpeg;
use crate::codec::recompress::format::{filters, font};
use crate::codec::recompress::estimate::PICTURE_WORK_PER_BYTE;
use crate::codec::recompress::repeats;
use crate::codec::recompress::tasks::TaskContext;
use std::ops::Range;

pub enum Opened<'a> {
    Deflate(Proven, Content<'a>),
    Chunks {
        frames: Vec<Frame>,
        joined: Vec<u8>,
        inner: Candidates<'a>,
    },
    Font(Vec<u8>),
    Jpeg(Jpeg, LeptonParts),
}

/// What lies in a piece's history.
pub enum Content<'a> {
    Streams(Candidates<'a>),
    Rows(Vec<Strip>),
}

/// A stream that was found, and what became of it if it was tried ahead of its context.
pub struct Candidate<'a> {
    pub found: &'a Found,
    pub outcome: Outcome<'a>,
}

pub type Candidates<'a> = Vec<Candidate<'a>>;

pub enum Outcome<'a> {
    Untried,
    Refused,
    Opened(Box<Opened<'a>>),
}

pub fn untried(streams: &[Found]) -> Candidates<'_> {
    streams
        .iter()
        .map(|found| Candidate {
            found,
            outcome: Outcome::Untried,
        })
        .collect()
}

impl<'a> Candidate<'a> {
    /// Opens the stream, which lies in `bytes`, unless that has been tried. Those inside it are left untried.
    pub fn open(&mut self, bytes: &[u8], context: TaskContext<'_>) -> Result<(), CodecError> {
        if !matches!(self.outcome, Outcome::Untried) {
            return Ok(());
        }
        let body = &bytes[self.found.range.clone()];
        let (opened, work) = match &self.found.form {
            Form::Deflate(piece) => match piece.inside {
                Inside::Streams(_) => (open_deflate(piece, body), piece.plain_len / 3),
                Inside::Rows(_) => (open_deflate(piece, body), PICTURE_WORK_PER_BYTE * body.len()),
            },
            Form::Chunks { data, stream } => (open_chunks(body, data, stream), 0),
            Form::Font => (open_font(body), 0),
            &Form::Jpeg { blocks } => (open_jpeg(body, blocks), self.found.estimate.work),
        };
        self.outcome = opened.map_or(Outcome::Refused, |opened| Outcome::Opened(Box::new(opened)));
        context.advance(work)
    }

    /// The streams inside an opened one, and the bytes that they lie in.
    pub fn inner(&mut self) -> Option<(&[u8], &mut Candidates<'a>)> {
        let Outcome::Opened(opened) = &mut self.outcome else {
            return None;
        };
        match &mut **opened {
            Opened::Deflate(proven, Content::Streams(inner)) => Some((&proven.history, inner)),
            Opened::Chunks { joined, inner, .. } => Some((joined, inner)),
            _ => None,
        }
    }
}

fn open_deflate<'a>(piece: &'a DeflatePiece, bytes: &[u8]) -> Option<Opened<'a>> {
    let proven = prove(piece, bytes)?;
    let content = match &piece.inside {
        Inside::Streams(streams) => {
            let count = streams.partition_point(|inner| inner.range.end <= proven.history.len());
            Content::Streams(untried(&streams[..count]))
        }
        Inside::Rows(rows) => Content::Rows(proven_bands(&proven, rows.clone())),
    };
    Some(Opened::Deflate(proven, content))
}

fn proven_bands(proven: &Proven, mut rows: RowCursor) -> Vec<Strip> {
    let mut strips = Vec::new();
    let mut next_start = proven.window_len;
    let mut rebuilt = Vec::new();
    while let Some(strip) = rows.next_strip(&proven.history, next_start) {
        next_start = strip.range.end;
        rebuilt.clear();
        filters::put_rows(strip.picture, &strip.pixels, &strip.filters, &mut rebuilt);
        if strip.picture.shape.byte_len().is_some() && rebuilt == proven.history[strip.range.clone()] {
            strips.push(strip);
        }
    }
    strips
}

fn open_chunks<'a>(bytes: &[u8], data: &[Range<usize>], stream: &'a Found) -> Option<Opened<'a>> {
    let joined = Vec::from_iter(data.iter().map(|range| &bytes[range.clone()])).concat();
    let frames = frames_of(bytes, data);
    let mut rebuilt = Vec::new();
    chunks::put_frames(&frames, &joined, &mut rebuilt);
    let inner = untried(std::slice::from_ref(stream));
    (rebuilt == bytes).then_some(Opened::Chunks { frames, joined, inner })
}

fn open_font(bytes: &[u8]) -> Option<Opened<'static>> {
    let mut section = bytes.to_vec();
    font::unscramble(&mut section);
    let mut rebuilt = section.clone();
    font::scramble(&mut rebuilt);
    (rebuilt == bytes).then_some(Opened::Font(section))
}

fn open_jpeg(bytes: &[u8], blocks: usize) -> Option<Opened<'static>> {
    let parts = jpeg::take_apart(bytes)?;
    // Lepton pays for every block, even of a blank or tiled picture whose bytes only repeat.
    if parts.header.len() + parts.body.len() >= bytes.len() || parts.body.len() >= repeats::closed_len(bytes) {
        return None;
    }
    let segment = Jpeg {
        len: bytes.len(),
        blocks,
        header_len: parts.header.len(),
        body_len: parts.body.len(),
    };
    let rebuilt = jpeg::rebuild(segment, &parts.header, &parts.body).ok()?;
    (rebuilt == bytes).then_some(Opened::Jpeg(segment, parts))
}
