//! Packed bytes: a method, a decoded length, a CRC and one independent codec stream. A block is exactly this.

use super::fields::{Fields, id_of, within};
use crate::base::error::{Error, Result};
use crate::codec::detect::Classifier;
use crate::codec::{Method, PARAMETER_BYTES, Watch};

const PREFIX_BYTES: usize = 9;
/// Enough of the front of packed bytes for [`Packed::parse`] and [`Packed::decode_memory`].
pub(crate) const PACKED_HEAD_BYTES: usize = PREFIX_BYTES + PARAMETER_BYTES;

const METHOD_IDS: [Method; 4] = [Method::Store, Method::Paper, Method::Tuned, Method::Best];

/// Blocks shorter than this are coded sooner than they are judged.
const MIN_JUDGED_BYTES: usize = 16 << 10;

/// Packs file data, storing it at once if it looks incompressible.
pub(crate) fn pack_block(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let is_judged = method != Method::Store && plain.len() >= MIN_JUDGED_BYTES;
    let is_hopeless = is_judged && !Classifier::new().is_worth_coding(&plain);
    pack(plain, if is_hopeless { Method::Store } else { method }, watch)
}

/// Packs `plain`, storing it where the method would not make it smaller.
pub(crate) fn pack(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let len = plain.len();
    let crc = crc32fast::hash(&plain);
    let (method, mut stream) = match method.encode(&plain, watch)? {
        Some(stream) if stream.len() < len => (method, stream),
        _ => (Method::Store, plain),
    };
    let prefix = [
        &[id_of(method, &METHOD_IDS)][..],
        &(len as u32).to_le_bytes(),
        &crc.to_le_bytes(),
    ]
    .concat();
    // In place, since a stored block may be a gigabyte.
    stream.reserve_exact(PREFIX_BYTES);
    stream.splice(..0, prefix);
    Ok(stream)
}

#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    pub(crate) method: Method,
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
        let method = *METHOD_IDS
            .get(usize::from(id))
            .ok_or_else(|| Error::too_new(format_args!("method {id}")))?;
        Ok(Self {
            method,
            decoded_len: within(len.into(), limit, "the decoded length")?,
            crc,
            stream: fields.0,
        })
    }

    pub(crate) fn decode_memory(&self) -> Result<u64> {
        Ok(self.method.decode_memory(self.stream, self.decoded_len)?)
    }

    /// The first `wanted` bytes. The CRC can only be checked when that is all of them.
    pub(crate) fn unpack(&self, wanted: usize, watch: Watch<'_>) -> Result<Vec<u8>> {
        let plain = self.unpack_unchecked(wanted, watch)?;
        let stored_wrongly = self.method == Method::Store && self.stream.len() != self.decoded_len;
        if stored_wrongly || (plain.len() == self.decoded_len && crc32fast::hash(&plain) != self.crc) {
            return Err(Error::damaged("the decoded bytes fail their CRC"));
        }
        Ok(plain)
    }

    pub(crate) fn unpack_unchecked(&self, wanted: usize, watch: Watch<'_>) -> Result<Vec<u8>> {
        Ok(self
            .method
            .decode(self.stream, self.decoded_len, wanted.min(self.decoded_len), watch)?)
    }
}
