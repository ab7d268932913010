//! The pixel stream, which one model decodes from front to back.

use super::{Care, effort};
use crate::codec::CodecError;
use crate::codec::recompress::format::directory::Entry;
use crate::codec::recompress::format::segment::Picture;
use crate::codec::recompress::tasks::Turn;
use crate::codec::tuned::PictureDecoder;

pub struct Pictures<'a> {
    /// `None` once a picture is lost.
    stream: Option<(&'a Entry<'a>, &'a [u8])>,
    /// Made for the first picture, when the models of the other streams may be gone.
    decoder: Option<PictureDecoder>,
    care: Care,
}

impl<'a> Pictures<'a> {
    pub fn new(stream: Option<(&'a Entry<'a>, &'a [u8])>, care: Care) -> Self {
        Self {
            stream,
            decoder: None,
            care,
        }
    }

    /// The pixels of the next picture. `None` if it is passed over, as all after it then are.
    pub fn next(&mut self, picture: Picture, turn: Turn<'_>) -> Result<Option<Vec<u8>>, CodecError> {
        let Some((entry, coded)) = self.stream else {
            return Ok(None);
        };
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(PictureDecoder::new(coded)?),
        };
        let len = picture.pixel_bytes();
        let decoded = turn.track(effort(entry, len as u64), len, |watch| {
            decoder.next(coded, picture.shape, watch)
        });
        let pixels = self.care.judge(decoded)?;
        if pixels.is_none() {
            self.stream = None;
        }
        Ok(pixels)
    }
}
