//! The deflate *segment*: the instruction by which the decoder compresses some bytes again, exactly as they were, and
//! restores the checksums that zlib, gzip or zip keep of them. Those *plain* bytes come from the segments inside this
//! one, its *inner list*.

use super::checks::{PATCH_BYTES, Trailer, ends_stored, zip_checks};
use super::zip_header::{LOCAL_CHECKS, LOCAL_SIGNATURE, LocalHeader};
use crate::codec::recompress::deflate;
use crate::codec::recompress::segments::{
    Fixup, Footprint, MAX_PATCH_DISTANCE, Take, Transform, flag, put_fields, read_take,
};
use crate::codec::{CodecError, Fields, Result, corrupt_if};
use memchr::memmem;

pub const TAG: u8 = 16;

// The segment's flags. The two lowest bits number its trailer.
const TRAILERS: [Option<Trailer>; 4] = [None, Some(Trailer::Zlib), Some(Trailer::Gzip), Some(Trailer::Zip)];
const TRAILER_MASK: u8 = 3;
const HAS_WINDOW: u8 = 4;
const HAS_PATCH: u8 = 8;

/// A deflate stream, or one piece of a long one. Its inner list yields the *history*: the window, and then the plain
/// bytes.
#[derive(Default, PartialEq)]
pub struct DeflateSegment {
    pub compressed_len: usize,
    /// How many plain bytes of earlier pieces come first in the history, for matches to copy from.
    pub window_len: usize,
    pub trailer: Option<Trailer>,
    /// How far before the segment a zip header has a blank for the stream's CRC and lengths.
    pub patch_distance: Option<usize>,
    /// The compressor's settings, and where the stream differs from what they predict.
    pub description: Take,
}

/// The memory for rebuilding a piece: its history, and its matches.
pub fn deflate_workspace(history_len: usize) -> u64 {
    4 * history_len as u64
}

pub fn read(fields: &mut Fields<'_>) -> Result<Box<dyn Transform>> {
    let flags = fields.u8()?;
    if flags & !(TRAILER_MASK | HAS_WINDOW | HAS_PATCH) != 0 {
        return Err(CodecError::Unsupported("a deflate segment has unknown flags"));
    }
    let mut length_if = |flag: u8| (flags & flag != 0).then(|| fields.length()).transpose();
    Ok(Box::new(DeflateSegment {
        trailer: TRAILERS[usize::from(flags & TRAILER_MASK)],
        window_len: length_if(HAS_WINDOW)?.unwrap_or(0),
        patch_distance: length_if(HAS_PATCH)?,
        description: read_take(fields.u8()?, fields)?,
        compressed_len: fields.length()?,
    }))
}

impl Transform for DeflateSegment {
    fn tag(&self) -> u8 {
        TAG
    }

    fn has_inner_list(&self) -> bool {
        true
    }

    fn write(&self, out: &mut Vec<u8>) {
        let trailer = self.trailer.map_or(0, |trailer| trailer as u8);
        let window = Some(self.window_len).filter(|&len| len > 0);
        let flags = trailer | flag(window.is_some(), HAS_WINDOW) | flag(self.patch_distance.is_some(), HAS_PATCH);
        let optional_fields = [window.as_slice(), self.patch_distance.as_slice()].concat();
        put_fields(out, &[flags], &optional_fields);
        let Take { kind, len } = self.description;
        put_fields(out, &[kind as u8], &[len, self.compressed_len]);
    }

    fn footprint(&self, history_len: usize) -> Footprint {
        Footprint {
            len: self.compressed_len + self.trailer.map_or(0, Trailer::len),
            repeatable_len: Some(self.compressed_len),
            takes: [self.description, Take::default()],
            held_bytes: deflate_workspace(history_len),
            window_len: Some(self.window_len),
            // The time goes mostly into choosing literals and matches, and little into the bytes that a long match
            // covers.
            work: self.compressed_len + history_len / 32,
            ..Footprint::default()
        }
    }

    fn check(&self, history_len: usize, reach: usize) -> Result<()> {
        let is_misplaced = |distance| !(PATCH_BYTES..=reach.min(MAX_PATCH_DISTANCE)).contains(&distance);
        corrupt_if(
            self.window_len > history_len || self.patch_distance.is_some_and(is_misplaced),
            "a deflate segment's window or patch is out of range",
        )
    }

    fn rebuild(&self, [description, _]: [&[u8]; 2], history: &[u8], out: &mut Vec<u8>) -> Result<()> {
        deflate::rebuild(description, history, self.window_len, self.compressed_len, out)?;
        if let Some(trailer) = self.trailer {
            out.extend(trailer.bytes(&history[self.window_len..], self.compressed_len));
        }
        Ok(())
    }

    fn fixup<'a>(&self, _taken: [&'a [u8]; 2], history: &[u8]) -> Option<Fixup<'a>> {
        let distance = self.patch_distance?;
        let checks = zip_checks(&history[self.window_len..], self.compressed_len);
        Some(Box::new(move |before, _| {
            let start = before.len() - distance;
            before[start..][..PATCH_BYTES].copy_from_slice(&checks);
            Ok(())
        }))
    }

    fn is_self_checked(&self, history: &[u8], out: &[u8]) -> bool {
        self.trailer == Some(Trailer::Gzip)
            && ends_stored(&out[..out.len() - Trailer::Gzip.len()], &history[self.window_len..])
    }

    /// Looks for a zip header that ends where the stream starts, and failing that for a trailer.
    fn absorb_checksums(&mut self, history: &[u8], before: &[u8], rest: &[u8]) -> Vec<u8> {
        let (plain, len) = (&history[self.window_len..], self.compressed_len);
        let near = &before[before.len().saturating_sub(MAX_PATCH_DISTANCE)..];
        if let Some(header) = memmem::rfind(near, LOCAL_SIGNATURE).map(|start| &near[start..])
            && LocalHeader::new(header).is_some_and(|local| local.len() == header.len())
            && header[LOCAL_CHECKS..].starts_with(&zip_checks(plain, len))
        {
            self.patch_distance = Some(header.len() - LOCAL_CHECKS);
            let mut blanked = header.to_vec();
            blanked[LOCAL_CHECKS..][..PATCH_BYTES].fill(0);
            return blanked;
        }
        let mut trailers = TRAILERS.into_iter().flatten();
        self.trailer = trailers.find(|trailer| rest[len..].starts_with(&trailer.bytes(plain, len)));
        Vec::new()
    }
}
