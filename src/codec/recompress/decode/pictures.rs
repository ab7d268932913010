//! The pixel stream, which one model decodes from front to back.

use super::{Strictness, work};
use crate::codec::CodecError;
use crate::codec::recompress::segments::Entry;
use crate::codec::recompress::segments::Picture;
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::tuned::PictureDecoder;

pub struct Pictures<'a> {
    /// `None` once a picture is lost.
    stream: Option<(&'a Entry<'a>, &'a [u8])>,
    /// Made for the first picture, when the models of the other streams may be gone.
    decoder: Option<PictureDecoder<'a>>,
    strictness: Strictness,
}

impl<'a> Pictures<'a> {
    pub fn new(stream: Option<(&'a Entry<'a>, &'a [u8])>, strictness: Strictness) -> Self {
        Self {
            stream,
            decoder: None,
            strictness,
        }
    }

    /// The pixels of the next picture. `None` if it is passed over, as all after it then are.
    pub fn next(&mut self, picture: Picture, context: TaskContext<'_>) -> Result<Option<Vec<u8>>, CodecError> {
        let Some((entry, coded)) = self.stream else {
            return Ok(None);
        };
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(PictureDecoder::new(coded)?),
        };
        let len = picture.pixel_bytes();
        let decoded = context.track(work(entry, len as u64), len, |watch| {
            decoder.next(picture.shape, watch)
        });
        let pixels = self.strictness.judge(decoded)?;
        if pixels.is_none() {
            self.stream = None;
        }
        Ok(pixels)
    }
}
