//! Frames coded bytes: a method id, the decoded length and the CRC of the decoded bytes, and then the codec's stream.
//! Blocks and the columns of a members record are stored so. How the bytes are coded is for `codec/block` to choose.

use super::fields::{Fields, id_of, within};
use crate::base::error::{Error, Result};
use crate::codec::block::{self, BLOCK_HEAD_BYTES, CodedBlock, Encoded};
use crate::codec::recompress::Found;
use crate::codec::{CodecError, Layout, Method, SpareCores, Watch};
use std::ops::Deref;

const PREFIX_BYTES: usize = 9;
/// This many of the first bytes are enough for all that [`Packed`] does, except decoding.
pub(crate) const PACKED_HEAD_BYTES: usize = PREFIX_BYTES + BLOCK_HEAD_BYTES;

/// A method id is an index into this table.
const METHOD_IDS: [(Method, Layout); 6] = [
    (Method::Store, Layout::Plain),
    (Method::Paper, Layout::Plain),
    (Method::Tuned, Layout::Plain),
    (Method::Best, Layout::Plain),
    (Method::Tuned, Layout::Mixed),
    (Method::Best, Layout::Mixed),
];

/// Frames the outcome of [`block::encode_plain`].
pub(crate) fn pack_block(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_plain(plain, method, watch))
}

/// Frames the outcome of [`block::encode_mixed`].
pub(crate) fn pack_mixed(
    plain: Vec<u8>,
    streams: Vec<Found>,
    method: Method,
    cores: &dyn SpareCores,
    watch: Watch<'_>,
) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_mixed(plain, streams, method, cores, watch))
}

/// Frames the outcome of [`block::encode_for_release_1`].
pub(crate) fn pack_for_release_1(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_for_release_1(plain, method, watch))
}

fn pack(plain: Vec<u8>, encode: impl FnOnce(Vec<u8>) -> Result<Encoded, CodecError>) -> Result<Vec<u8>> {
    let len_and_crc = [plain.len() as u32, crc32fast::hash(&plain)].map(u32::to_le_bytes);
    let mut coded = encode(plain)?;
    let id = id_of((coded.method, coded.layout), &METHOD_IDS);
    // The prefix is inserted in place, since a stored block may be a gigabyte.
    coded.stream.reserve_exact(PREFIX_BYTES);
    coded.stream.splice(..0, [&[id], len_and_crc.as_flattened()].concat());
    Ok(coded.stream)
}

/// A parsed frame: a [`CodedBlock`], and the CRC that its decoded bytes must have.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a> {
    block: CodedBlock<'a>,
    crc: u32,
}

impl<'a> Deref for Packed<'a> {
    type Target = CodedBlock<'a>;

    fn deref(&self) -> &Self::Target {
        &self.block
    }
}

impl<'a> Packed<'a> {
    /// Refuses a decoded length above `limit`.
    pub(crate) fn parse(bytes: &'a [u8], limit: usize) -> Result<Self> {
        let mut fields = Fields(bytes);
        let (id, len, crc) = (fields.u8()?, fields.u32()?, fields.u32()?);
        let coding = METHOD_IDS.get(usize::from(id));
        let &(method, layout) = coding.ok_or_else(|| Error::too_new(format_args!("method {id}")))?;
        let block = CodedBlock {
            method,
            layout,
            decoded_len: within(len.into(), limit, "the decoded length")?,
            stream: fields.0,
        };
        Ok(Self { block, crc })
    }

    /// Decodes the first `wanted` bytes. The CRC can only be checked when that is all of them.
    pub(crate) fn unpack(&self, wanted: usize, cores: &dyn SpareCores, watch: Watch<'_>) -> Result<Vec<u8>> {
        let plain = self.decode(wanted, cores, watch)?;
        if plain.len() == self.decoded_len && crc32fast::hash(&plain) != self.crc {
            return Err(Error::damaged("the decoded bytes fail their CRC"));
        }
        Ok(plain)
    }
}
