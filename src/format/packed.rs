//! Packed bytes: a method, a decoded length, a CRC and one independent codec stream. A block is exactly this.

use super::fields::{Fields, id_of, within};
use crate::base::error::{Error, Result};
use crate::base::progress::Pace;
use crate::codec::detect::Classifier;
use crate::codec::recompress::{self, Care, Cost, Directory, Found, MAX_DIRECTORY_BYTES, Salvaged};
use crate::codec::{CodecError, Crew, Method, Watch, tuned};

const PREFIX_BYTES: usize = 9;
/// Enough of the front of packed bytes for all that [`Packed`] does but unpacking.
pub(crate) const PACKED_HEAD_BYTES: usize = PREFIX_BYTES + MAX_DIRECTORY_BYTES;

/// Whether a block is one stream, or segments and a stream for each kind of content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Plain,
    Mixed,
}

const METHOD_IDS: [(Method, Layout); 6] = [
    (Method::Store, Layout::Plain),
    (Method::Paper, Layout::Plain),
    (Method::Tuned, Layout::Plain),
    (Method::Best, Layout::Plain),
    (Method::Tuned, Layout::Mixed),
    (Method::Best, Layout::Mixed),
];

/// Blocks shorter than this are coded sooner than they are judged.
const MIN_JUDGED_BYTES: usize = 16 << 10;
/// In a block shorter than this, several streams may cost more than they gain, so both layouts are tried.
const MIN_TRUSTED_MIXED_BYTES: usize = 16 << 10;

fn is_hopeless(plain: &[u8]) -> bool {
    plain.len() >= MIN_JUDGED_BYTES && !Classifier::new().is_worth_coding(plain)
}

/// `method`, unless the data looks incompressible.
pub(crate) fn method_for(plain: &[u8], method: Method) -> Method {
    let is_stored = method == Method::Store || is_hopeless(plain);
    if is_stored { Method::Store } else { method }
}

/// Packs file data, storing it at once if it looks incompressible.
pub(crate) fn pack_block(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let method = method_for(&plain, method);
    pack(plain, method, watch)
}

/// Like [`pack_block`], but opens `streams` and splits the rest by content, if the method can and that is smaller.
pub(crate) fn pack_mixed(
    plain: Vec<u8>,
    streams: Vec<Found>,
    method: Method,
    crew: &dyn Crew,
    watch: Watch<'_>,
) -> Result<Vec<u8>> {
    let Some(preset) = method.preset() else {
        return pack_block(plain, method, watch);
    };
    if streams.is_empty() && is_hopeless(&plain) {
        return pack(plain, Method::Store, watch);
    }
    let mixed = match recompress::encode(&plain, &streams, preset, crew, watch) {
        // Pixels are proved as they are coded, when it is too late to leave one picture out.
        Err(CodecError::Corrupt(_)) => None,
        outcome => outcome?,
    };
    drop(streams);
    let Some(mixed) = mixed.filter(|mixed| mixed.len() < plain.len()) else {
        return pack_block(plain, method, watch);
    };
    let mixed = prefixed(prefix(&plain, (method, Layout::Mixed)), mixed);
    if plain.len() >= MIN_TRUSTED_MIXED_BYTES {
        return Ok(mixed);
    }
    Ok(std::cmp::min_by_key(pack(plain, method, watch)?, mixed, Vec::len))
}

/// What [`pack_mixed`] takes besides the plain bytes.
pub(crate) fn mixed_memory(cost: Cost, plain_len: usize, method: Method) -> u64 {
    let mixed = method
        .preset()
        .map_or(0, |preset| recompress::encode_memory(cost, preset));
    mixed.max(method.encode_memory(plain_len))
}

fn pack(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let stream = method.encode(&plain, watch)?;
    Ok(coded_or_stored(plain, method, stream))
}

/// Packs `plain` so that release 1 can read it.
pub(crate) fn pack_for_release_1(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let stream = method.encode_for_release_1(&plain, watch)?;
    Ok(coded_or_stored(plain, method, stream))
}

/// Stores `plain` where the method has not made it smaller.
fn coded_or_stored(plain: Vec<u8>, method: Method, stream: Option<Vec<u8>>) -> Vec<u8> {
    match stream {
        Some(stream) if stream.len() < plain.len() => prefixed(prefix(&plain, (method, Layout::Plain)), stream),
        _ => prefixed(prefix(&plain, (Method::Store, Layout::Plain)), plain),
    }
}

fn prefix(plain: &[u8], coding: (Method, Layout)) -> Vec<u8> {
    let len = (plain.len() as u32).to_le_bytes();
    [
        &[id_of(coding, &METHOD_IDS)][..],
        &len,
        &crc32fast::hash(plain).to_le_bytes(),
    ]
    .concat()
}

/// In place, since a stored block may be a gigabyte.
fn prefixed(prefix: Vec<u8>, mut stream: Vec<u8>) -> Vec<u8> {
    stream.reserve_exact(PREFIX_BYTES);
    stream.splice(..0, prefix);
    stream
}

#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub(crate) method: Method,
    pub(crate) layout: Layout,
    pub(crate) decoded_len: usize,
    crc: u32,
    stream: &'a [u8],
}

impl<'a> Packed<'a> {
    pub(crate) fn parse(bytes: &'a [u8], limit: usize) -> Result<Self> {
        let mut fields = Fields(bytes);
        let id = fields.u8()?;
        let len = fields.u32()?;
        let crc = fields.u32()?;
        let &(method, layout) = METHOD_IDS
            .get(usize::from(id))
            .ok_or_else(|| Error::too_new(format_args!("method {id}")))?;
        Ok(Self {
            method,
            layout,
            decoded_len: within(len.into(), limit, "the decoded length")?,
            crc,
            stream: fields.0,
        })
    }

    pub(crate) fn decode_memory(&self) -> Result<u64> {
        Ok(match self.layout {
            Layout::Plain => self.method.decode_memory(self.stream, self.decoded_len)?,
            Layout::Mixed => recompress::decode_memory(self.stream, self.decoded_len)?,
        })
    }

    /// What it takes besides if it is damaged: zeros after its streams, and one try's bytes kept during the next.
    pub(crate) fn salvage_memory(&self) -> Result<u64> {
        let within_streams = match self.layout {
            Layout::Plain => 0,
            Layout::Mixed => recompress::salvage_memory(self.stream)?,
        };
        Ok(2 * self.decoded_len as u64 + within_streams)
    }

    pub(crate) fn decode_pace(&self) -> Result<Pace> {
        Ok(match self.layout {
            Layout::Plain => Pace::of(self.method),
            Layout::Mixed => Pace::weighing(recompress::decode_effort(self.stream)?, self.decoded_len as u64),
        })
    }

    pub(crate) fn is_for_release_1(&self) -> bool {
        self.layout == Layout::Plain && (self.method.preset().is_none() || tuned::is_for_release_1(self.stream))
    }

    /// The codec stream, as far as it is there.
    pub(crate) fn stream(&self) -> &'a [u8] {
        self.stream
    }

    /// `None` unless the block is mixed.
    pub(crate) fn directory(&self) -> Result<Option<Directory<'a>>> {
        Ok((self.layout == Layout::Mixed)
            .then(|| Directory::read(self.stream))
            .transpose()?)
    }

    /// The first `wanted` bytes. The CRC can only be checked when that is all of them.
    pub(crate) fn unpack(&self, wanted: usize, crew: &dyn Crew, watch: Watch<'_>) -> Result<Vec<u8>> {
        let wanted = wanted.min(self.decoded_len);
        let plain = match self.layout {
            Layout::Plain => self.method.decode(self.stream, self.decoded_len, wanted, watch)?,
            Layout::Mixed => recompress::decode(self.stream, self.decoded_len, wanted, Care::Strict, crew, watch)?,
        };
        let stored_wrongly = self.method == Method::Store && self.stream.len() != self.decoded_len;
        if stored_wrongly || (plain.len() == self.decoded_len && crc32fast::hash(&plain) != self.crc) {
            return Err(Error::damaged("the decoded bytes fail their CRC"));
        }
        Ok(plain)
    }

    /// What the first `wanted` bytes decode to, right or wrong.
    pub(crate) fn salvage(&self, wanted: usize, crew: &dyn Crew, watch: Watch<'_>) -> Result<Salvaged> {
        let wanted = wanted.min(self.decoded_len);
        Ok(match self.layout {
            Layout::Plain => Salvaged {
                plain: self.method.decode(self.stream, self.decoded_len, wanted, watch)?,
                self_checked: Vec::new(),
            },
            Layout::Mixed => recompress::salvage(self.stream, self.decoded_len, wanted, crew, watch)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::Alone;
    use crate::codec::recompress::{Finder, Limits, Next};

    #[test]
    fn a_block_that_fails_its_proof_is_packed_plain() {
        let png = include_bytes!("../../tests/kept/sources/photo.png");
        let Next::Stream(found) = Finder::new(Limits::WIDEST).next(png, false) else {
            panic!("the picture is not found");
        };
        let mut failure = Some(CodecError::Corrupt("on purpose"));
        let fail_once = &mut |_| failure.take().map_or(Ok(()), Err);
        let bytes = pack_mixed(png.to_vec(), vec![found], Method::Tuned, &Alone, fail_once).unwrap();
        let packed = Packed::parse(&bytes, png.len()).unwrap();
        assert_eq!(packed.layout, Layout::Plain);
        assert!(packed.unpack(png.len(), &Alone, &mut |_| Ok(())).unwrap() == png);
    }
}
