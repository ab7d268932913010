//! PNG files: the header, and the chunks that the picture's stream is spread over.

use super::containers::ZLIB_HEADER_BYTES;
use super::found::{DeflatePiece, Form, Found, Inside};
use super::limits::{MAX_PIXELS, is_bomb, is_picture_bomb};
use super::pieces::{OpenStream, Piece};
use super::rows::RowCursor;
use super::scanner::Search;
use super::view::{Miss, View, require};
use crate::codec::recompress::deflate::Inflater;
use crate::codec::recompress::format::chunks::{CHUNK_CRC_BYTES, CHUNK_HEAD_BYTES, DATA_CHUNK_TYPE};
use crate::codec::tuned::PictureShape;
use std::ops::Range;

/// The header chunk follows it at once.
pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const HEADER_CHUNK_HEAD: &[u8] = b"\0\0\0\x0dIHDR";
const INDEXED_COLOUR: u8 = 3;

/// Adam7: the first column and row of each pass, and its steps across and down.
const INTERLACED_PASSES: [[u32; 4]; 7] = [
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];

/// The rows that a file's header promises.
pub fn read_header(view: View<'_>) -> Result<RowCursor, Miss> {
    require(view.array::<CHUNK_HEAD_BYTES>(SIGNATURE.len())? == HEADER_CHUNK_HEAD)?;
    let fields = view.skip(SIGNATURE.len() + CHUNK_HEAD_BYTES)?;
    let width = u32::from_be_bytes(fields.array(0)?);
    let height = u32::from_be_bytes(fields.array(4)?);
    let [bit_depth, colour_type, _compression, _filtering, interlacing] = fields.array(8)?;
    require(u64::from(width) * u64::from(height) <= MAX_PIXELS)?;
    let channels = match colour_type {
        0 | INDEXED_COLOUR => 1,
        4 => 2,
        2 => 3,
        6 => 4,
        _ => return Err(Miss::NoStream),
    };
    let pass = |&[column, row, across, down]: &[u32; 4]| PictureShape {
        width: width.saturating_sub(column).div_ceil(across),
        height: height.saturating_sub(row).div_ceil(down),
        channels,
        bit_depth,
        is_indexed: colour_type == INDEXED_COLOUR,
    };
    let passes = if interlacing == 0 {
        &[[0, 0, 1, 1]][..]
    } else {
        &INTERLACED_PASSES
    };
    RowCursor::new(passes.iter().map(pass), true).ok_or(Miss::NoStream)
}

/// The length of the data of the chunk at `start`, and whether it is the picture's.
fn chunk_at(view: View<'_>, start: usize) -> Result<(usize, bool), Miss> {
    let len = u32::from_be_bytes(view.array(start)?) as usize;
    let name: [u8; 4] = view.array(start + size_of::<u32>())?;
    require(name.iter().all(u8::is_ascii_alphabetic))?;
    Ok((len, name == DATA_CHUNK_TYPE))
}

pub fn probe(view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let rows = read_header(view)?;
    let mut start = SIGNATURE.len();
    while let (len, false) = chunk_at(view, start)? {
        start += CHUNK_HEAD_BYTES + len + CHUNK_CRC_BYTES;
        search.credit.spend(0, 0);
    }
    Ok(probe_chunks(rows, view.skip(start)?, search)?.moved_by(start))
}

/// From the picture's first chunk on.
pub fn probe_chunks(rows: RowCursor, view: View<'_>, search: &mut Search<'_>) -> Result<Piece, Miss> {
    let run = Run::new(view, None, search)?;
    if rows.remaining_len() <= search.limits.max_plain {
        run.whole(rows)
    } else {
        run.piece(&OpenStream::of_rows(rows), ZLIB_HEADER_BYTES, search)
    }
}

pub fn next_piece(
    stream: &OpenStream,
    chunk_rest: usize,
    view: View<'_>,
    search: &mut Search<'_>,
) -> Result<Piece, Miss> {
    Run::new(view, Some(chunk_rest), search)?.piece(stream, 0, search)
}

/// The picture's chunks, as far as they are in view.
struct Run<'a> {
    bytes: &'a [u8],
    /// Of each chunk. The last may reach past the bytes.
    data: Vec<Range<usize>>,
}

impl<'a> Run<'a> {
    fn new(view: View<'a>, chunk_rest: Option<usize>, search: &mut Search<'_>) -> Result<Self, Miss> {
        let mut data = Vec::from_iter(chunk_rest.map(|len| 0..len));
        loop {
            let start = data.last().map_or(0, |last| last.end + CHUNK_CRC_BYTES);
            match chunk_at(view, start) {
                Ok((len, true)) => data.push(start + CHUNK_HEAD_BYTES..start + CHUNK_HEAD_BYTES + len),
                Err(Miss::NeedsMore) => return Err(Miss::NeedsMore),
                Ok((_, false)) | Err(Miss::NoStream) => {
                    return Ok(Self {
                        bytes: view.bytes,
                        data,
                    });
                }
            }
            search.credit.spend(0, 0);
        }
    }

    fn visible(&self) -> impl Iterator<Item = Range<usize>> {
        self.data
            .iter()
            .map(|range| range.start..range.end.min(self.bytes.len()))
    }

    /// A picture that fits in one piece is taken on its header's word, which saves inflating it twice.
    fn whole(self, rows: RowCursor) -> Result<Piece, Miss> {
        let data_len: usize = self.visible().map(|range| range.len()).sum();
        let plain_len = rows.remaining_len();
        let cost = rows.cost(data_len, plain_len, 0).deflated(data_len, plain_len);
        require(
            data_len > ZLIB_HEADER_BYTES && !is_picture_bomb(plain_len, data_len) && !is_bomb(cost.weight, data_len),
        )?;
        let stream = Found {
            range: ZLIB_HEADER_BYTES..data_len,
            cost,
            form: Form::Deflate(Box::new(DeflatePiece {
                start: Inflater::new(),
                plain_len,
                inside: Inside::Rows(rows),
            })),
        };
        Ok(Piece::whole(self.around(stream, self.end())))
    }

    fn end(&self) -> usize {
        let end = self.data.last().map_or(0, |last| last.end + CHUNK_CRC_BYTES);
        end.min(self.bytes.len())
    }

    fn piece(self, stream: &OpenStream, header_len: usize, search: &mut Search<'_>) -> Result<Piece, Miss> {
        let joined: Vec<u8> = self.visible().flat_map(|range| &self.bytes[range]).copied().collect();
        search.read_ahead(joined.len());
        search.credit.spend(0, joined.len());
        let view = View {
            bytes: &joined,
            may_grow: false,
        };
        let Piece { end, found, mut rest } = stream.piece_after(header_len, view, search)?;
        let end = match &mut rest {
            None => self.end(),
            Some(rest) => {
                let (end, chunk_rest) = self.locate(end);
                rest.chunk_rest = Some(chunk_rest);
                end
            }
        };
        let found = found.map(|found| self.around(found, end));
        Ok(Piece { end, found, rest })
    }

    /// Where the first `len` bytes of data end, and how much of their chunk is left.
    fn locate(&self, mut len: usize) -> (usize, usize) {
        for range in &self.data {
            if len <= range.len() {
                return (range.start + len, range.len() - len);
            }
            len -= range.len();
        }
        (self.end(), 0)
    }

    /// The chunks up to `end`, in whose data `stream` lies.
    fn around(&self, stream: Found, end: usize) -> Found {
        let data = self.data.iter().take_while(|range| range.start <= end);
        stream.spread_over(data.map(|range| range.start..range.end.min(end)).collect(), end)
    }
}
