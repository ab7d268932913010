//! PNG files: reads the picture's shape from the header, and finds the deflate stream that is spread over the IDAT
//! chunks, so that the pixel model can code the picture. A large one is decompressed in several *pieces*.

use super::chunks::{self, CHUNK_CRC_BYTES, CHUNK_HEAD_BYTES, DATA_CHUNK_TYPE, spread_over};
use super::deflate_stream::{DeflatePiece, DeflateStream};
use super::format::{FileKind, Format};
use super::zlib::ZLIB_HEADER_BYTES;
use crate::codec::recompress::search::limits::{MAX_PIXELS, is_bomb, is_picture_bomb};
use crate::codec::recompress::search::{Found, Hit, Input, Miss, Probe, RowCursor, Search, require};
use crate::codec::recompress::segments::ReadTransform;
use crate::codec::tuned::PictureShape;
use std::ops::Range;
use std::sync::Arc;

/// The header chunk, IHDR, must follow these bytes at once.
const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const HEADER_CHUNK_HEAD: &[u8] = b"\0\0\0\x0dIHDR";
const INDEXED_COLOUR: u8 = 3;

/// Adam7: the first column and row of each pass, and its steps across and down.
const INTERLACED_PASSES: &[[u32; 4]] = &[
    [0, 0, 8, 8],
    [4, 0, 8, 8],
    [0, 4, 4, 8],
    [2, 0, 4, 4],
    [0, 2, 2, 4],
    [1, 0, 2, 2],
    [0, 1, 1, 2],
];
const ONE_PASS: &[[u32; 4]] = &[[0, 0, 1, 1]];

/// The rows that the picture has according to its header.
fn read_header(input: Input<'_>) -> Result<RowCursor, Miss> {
    require(input.array::<CHUNK_HEAD_BYTES>(SIGNATURE.len())? == HEADER_CHUNK_HEAD)?;
    let fields = input.skip(SIGNATURE.len() + CHUNK_HEAD_BYTES)?;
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
    let passes = if interlacing == 0 { ONE_PASS } else { INTERLACED_PASSES };
    RowCursor::new(passes.iter().map(pass), true).ok_or(Miss::NoStream)
}

/// The length of the data in the chunk at `start`, and whether that is an IDAT chunk.
fn chunk_at(input: Input<'_>, start: usize) -> Result<(usize, bool), Miss> {
    let len = u32::from_be_bytes(input.array(start)?) as usize;
    let name: [u8; 4] = input.array(start + size_of::<u32>())?;
    require(name.iter().all(u8::is_ascii_alphabetic))?;
    Ok((len, name == DATA_CHUNK_TYPE))
}

/// A picture's whole deflate stream, of `len` bytes, supposing that it holds exactly `rows`.
fn whole_picture(rows: RowCursor, len: usize) -> Found {
    let plain_len = rows.remaining_len();
    let piece = DeflatePiece::new(Default::default(), plain_len, Some(rows));
    piece.into_found(len, Vec::new()).0
}

pub struct Png;

impl Format for Png {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[SIGNATURE]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let rows = read_header(input)?;
        let mut start = SIGNATURE.len();
        while let (len, false) = chunk_at(input, start)? {
            start += CHUNK_HEAD_BYTES + len + CHUNK_CRC_BYTES;
            search.credit.spend(0, 0);
        }
        Ok(probe_chunks(rows, input.skip(start)?, search)?.moved_by(start))
    }

    fn segment(&self) -> Option<(u8, ReadTransform)> {
        Some((chunks::TAG, chunks::read))
    }

    fn probe_again(&self, rows: Option<RowCursor>) -> Option<Probe> {
        let rows = rows?;
        Some(Arc::new(move |input, search| probe_chunks(rows.clone(), input, search)))
    }

    fn file_kind(&self, start: &[u8], len: usize) -> Option<FileKind> {
        let rows = read_header(Input::complete(start)).ok();
        let rows = rows.filter(|_| start.starts_with(SIGNATURE))?;
        let work = whole_picture(rows, len).estimate.work as u64;
        Some(FileKind::Png { work })
    }
}

/// Probes from the first IDAT chunk on.
fn probe_chunks(rows: RowCursor, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
    let chunks = DataChunks::new(input, None, search)?;
    if rows.remaining_len() <= search.limits.max_plain {
        chunks.whole(rows)
    } else {
        chunks.piece(&DeflateStream::of_rows(rows).into_probe(), ZLIB_HEADER_BYTES, search)
    }
}

/// A picture's consecutive IDAT chunks, as far as the input has them.
struct DataChunks<'a> {
    bytes: &'a [u8],
    /// Where each chunk's data lies. The last range may reach past the end of `bytes`.
    data: Vec<Range<usize>>,
}

impl<'a> DataChunks<'a> {
    /// If the input starts inside a chunk, `chunk_rest` is how much of that chunk's data is left.
    fn new(input: Input<'a>, chunk_rest: Option<usize>, search: &mut Search<'_>) -> Result<Self, Miss> {
        let mut data = Vec::from_iter(chunk_rest.map(|len| 0..len));
        loop {
            let start = data.last().map_or(0, |last| last.end + CHUNK_CRC_BYTES);
            match chunk_at(input, start) {
                Ok((len, true)) => data.push(start + CHUNK_HEAD_BYTES..start + CHUNK_HEAD_BYTES + len),
                Err(Miss::NeedsMore) => return Err(Miss::NeedsMore),
                Ok((_, false)) | Err(Miss::NoStream) => break,
            }
            search.credit.spend(0, 0);
        }
        let bytes = input.bytes;
        Ok(Self { bytes, data })
    }

    /// The data ranges, cut off at the end of the input.
    fn visible(&self) -> impl Iterator<Item = Range<usize>> {
        self.data
            .iter()
            .map(|range| range.start..range.end.min(self.bytes.len()))
    }

    /// For a picture that fits in one piece. Its decompressed length is taken from its header, so that it is inflated
    /// only once, when its block is coded, and not here too.
    fn whole(self, rows: RowCursor) -> Result<Hit, Miss> {
        let data_len: usize = self.visible().map(|range| range.len()).sum();
        let plain_len = rows.remaining_len();
        let mut stream = whole_picture(rows, data_len);
        let is_any_bomb = is_picture_bomb(plain_len, data_len) || is_bomb(stream.estimate.work, data_len);
        require(data_len > ZLIB_HEADER_BYTES && !is_any_bomb)?;
        stream.range.start = ZLIB_HEADER_BYTES;
        Ok(Hit::whole(self.around(stream, self.end())))
    }

    fn end(&self) -> usize {
        let end = self.data.last().map_or(0, |last| last.end + CHUNK_CRC_BYTES);
        end.min(self.bytes.len())
    }

    /// For a longer picture: runs `probe` on the joined data, after `header_len` bytes, to find the next piece.
    fn piece(self, probe: &Probe, header_len: usize, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let joined: Vec<u8> = self.visible().flat_map(|range| &self.bytes[range]).copied().collect();
        search.read_ahead(joined.len());
        search.credit.spend(0, joined.len());
        let data = Input::complete(&joined).skip(header_len)?;
        let Hit { end, found, rest } = probe(data, search)?.moved_by(header_len);
        let (end, chunk_rest) = rest.as_ref().map_or((self.end(), 0), |_| self.locate(end));
        let rest = rest.map(|rest| -> Probe {
            Arc::new(move |input, search| DataChunks::new(input, Some(chunk_rest), search)?.piece(&rest, 0, search))
        });
        let found = found.map(|found| self.around(found, end));
        Ok(Hit { end, found, rest })
    }

    /// Where the first `len` bytes of the joined data end in the input, and how much of their last chunk's data is
    /// left.
    fn locate(&self, mut len: usize) -> (usize, usize) {
        for range in &self.data {
            if len <= range.len() {
                return (range.start + len, range.len() - len);
            }
            len -= range.len();
        }
        (self.end(), 0)
    }

    /// Wraps `stream`, which was found in the joined data, in the chunks up to `end`.
    fn around(&self, stream: Found, end: usize) -> Found {
        let data = self.data.iter().take_while(|range| range.start <= end);
        let data = data.map(|range| range.start..range.end.min(end));
        spread_over(stream, data.collect(), end)
    }
}
