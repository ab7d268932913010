//! PDF files: finds the objects whose stream is deflated, and reads the shape of those that are pictures, so that the
//! pixel model can code them.

use super::deflate_stream::DeflateStream;
use super::format::{FileKind, Format};
use super::zlib::{ZLIB_HEADER_BYTES, is_zlib_header};
use crate::codec::recompress::deflate::{End, Inflater};
use crate::codec::recompress::search::limits::MAX_PIXELS;
use crate::codec::recompress::search::{Hit, Input, Miss, RowCursor, Search, require};
use crate::codec::tuned::PictureShape;
use memchr::memmem;

/// The start of an object of generation 0. The streams of other objects are still found, by their zlib headers.
const SIGNATURE: &[u8] = b"0 obj";
const STREAM_KEYWORD: &[u8] = b"stream";
const MAX_DICTIONARY_BYTES: usize = 4096;
/// A `/Predictor` of at least this number means that the rows have PNG's filters.
const PNG_PREDICTORS: u32 = 10;
/// Names in a picture's dictionary that tell its number of channels.
const COLOUR_SPACES: [(&str, u8); 5] = [
    ("/Indexed", 1),
    ("/ImageMask", 1),
    ("/DeviceGray", 1),
    ("/DeviceRGB", 3),
    ("/DeviceCMYK", 4),
];

pub struct Pdf;

impl Format for Pdf {
    fn signatures(&self) -> &'static [&'static [u8]] {
        &[SIGNATURE]
    }

    fn probe(&self, input: Input<'_>, search: &mut Search<'_>) -> Result<Hit, Miss> {
        let dictionary = dictionary(input.within(MAX_DICTIONARY_BYTES), search)?;
        let start = input.after_line_break(dictionary.0.len() + STREAM_KEYWORD.len())?;
        require(is_zlib_header(input.array(start)?))?;
        let header_len = start + ZLIB_HEADER_BYTES;
        let rows = dictionary.rows(input.skip(header_len)?, search)?;
        rows.map_or_else(DeflateStream::of_bytes, DeflateStream::of_rows)
            .probe_after(header_len, input, search)
    }

    fn file_kind(&self, start: &[u8], _len: usize) -> Option<FileKind> {
        start.starts_with(b"%PDF-").then_some(FileKind::Container)
    }
}

/// The bytes of an object before its keyword `stream`. Most objects have none, and end at `endobj`.
fn dictionary<'a>(input: Input<'a>, search: &mut Search<'_>) -> Result<Dictionary<'a>, Miss> {
    let object_end = memmem::find(input.bytes, b"endobj");
    let object = &input.bytes[..object_end.unwrap_or(input.bytes.len())];
    search.credit.spend(0, object.len());
    let miss = object_end.map_or(input.shortfall(), |_| Miss::NoStream);
    Ok(Dictionary(&object[..memmem::find(object, STREAM_KEYWORD).ok_or(miss)?]))
}

/// An object's dictionary. It is searched and not parsed: a wrong guess at a picture's shape makes the archive larger,
/// but the bytes still come back.
struct Dictionary<'a>(&'a [u8]);

impl Dictionary<'_> {
    fn has(&self, name: &str) -> bool {
        memmem::find(self.0, name.as_bytes()).is_some()
    }

    fn number(&self, key: &str) -> Option<u32> {
        let value = self.0[memmem::find(self.0, key.as_bytes())? + key.len()..].trim_ascii_start();
        let digits = value.iter().take_while(|byte| byte.is_ascii_digit()).count();
        str::from_utf8(&value[..digits]).ok()?.parse().ok()
    }

    /// The rows of the picture that the deflate `stream` holds. `None` if the object is no such picture.
    fn rows(&self, stream: Input<'_>, search: &mut Search<'_>) -> Result<Option<RowCursor>, Miss> {
        let (Some(width), Some(height)) = (self.number("/Width"), self.number("/Height")) else {
            return Ok(None);
        };
        let has_raw_pixels = self.has("/Image") && !self.has("/DCT") && !self.has("/JPX");
        if !has_raw_pixels || u64::from(width) * u64::from(height) > MAX_PIXELS {
            return Ok(None);
        }
        let is_filtered = self.number("/Predictor") >= Some(PNG_PREDICTORS);
        let bit_depth = self.number("/BitsPerComponent").and_then(|bits| bits.try_into().ok());
        let rows = |channels| {
            let shape = PictureShape {
                width,
                height,
                channels,
                bit_depth: bit_depth.unwrap_or(1),
                is_indexed: channels == 1 && self.has("/Indexed"),
            };
            RowCursor::new([shape], is_filtered)
        };
        if let Some(channels) = self.channels() {
            return Ok(rows(channels));
        }
        // The colour space is in another object, so the number of channels must follow from the inflated length.
        let mut plain = Vec::new();
        let piece = Inflater::new().inflate(stream.bytes, &mut plain, search.affordable(search.limits.max_plain));
        search.read_ahead(piece.consumed);
        search.credit.spend(piece.consumed, plain.len());
        match piece.end {
            End::OutOfInput if stream.may_grow => Err(Miss::NeedsMore),
            End::Finished => Ok((1..=4)
                .filter_map(rows)
                .find(|rows| rows.remaining_len() == plain.len())),
            // The picture is too large to inflate here. Most such pictures are in colour.
            End::OutOfRoom => Ok(rows(3).filter(|rows| rows.remaining_len() > plain.len())),
            End::OutOfInput | End::Invalid => Ok(None),
        }
    }

    fn channels(&self) -> Option<u8> {
        let named = COLOUR_SPACES.into_iter().find(|(name, _)| self.has(name));
        let stated = self.number("/Colors").and_then(|colours| colours.try_into().ok());
        stated.or(named.map(|(_, channels)| channels))
    }
}
