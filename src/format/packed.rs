//! Packed bytes: a method, a decoded length, a CRC and one independent codec stream. A block is exactly this.

use super::fields::{Fields, within};
use crate::base::error::{Error, Result};
use crate::codec::{Method, PARAMETER_BYTES, Watch};

const PREFIX_BYTES: usize = 9;
/// Enough of the front of packed bytes for [`Packed::parse`] and [`Packed::decode_memory`].
pub(crate) const PACKED_HEAD_BYTES: usize = PREFIX_BYTES + PARAMETER_BYTES;

const METHOD_IDS: [Method; 4] = [Method::Store, Method::Paper, Method::Tuned, Method::Best];

/// Packs `plain`, storing it where the method would not make it smaller.
pub(crate) fn pack(mut plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    let (len, crc) = (plain.len(), crc32fast::hash(&plain));
    let coded = method.encode(&plain, watch)?.filter(|stream| stream.len() < len);
    let method = if coded.is_some() { method } else { Method::Store };
    let id = METHOD_IDS.iter().take_while(|&&known| known != method).count() as u8;
    plain = coded.unwrap_or(plain);
    plain.reserve_exact(PREFIX_BYTES);
    plain.splice(..0, [id].into_iter().chain((len as u32).to_le_bytes()).chain(crc.to_le_bytes()));
    Ok(plain)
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
        let (id, len, crc) = (fields.u8()?, fields.u32()?, fields.u32()?);
        let method = *METHOD_IDS.get(usize::from(id)).ok_or_else(|| Error::too_new(format_args!("method {id}")))?;
        Ok(Self { method, decoded_len: within(len.into(), limit, "the decoded length")?, crc, stream: fields.0 })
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
        Ok(self.method.decode(self.stream, self.decoded_len, wanted.min(self.decoded_len), watch)?)
    }
}
