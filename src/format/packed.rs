//! Puts a prefix on compressed bytes, and parses it: a method id, the decoded length and the CRC of the decoded bytes.
//! Blocks of file data are stored so, and so are the lists of names and metadata. `codec/block` does the compressing. A
//! `Watch` is the callback through which it reports progress and is cancelled.

use super::fields::{Fields, id_of, within};
use crate::base::error::{Error, Result};
use crate::codec::block::{self, BLOCK_HEAD_BYTES, CodedBlock, Encoded};
use crate::codec::recompress::Found;
use crate::codec::{CodecError, Layout, Method, SpareCores, Watch};
use std::ops::Deref;

const PREFIX_BYTES: usize = 9;
/// This many of the first bytes are enough for all that [`Packed`] does, except decoding.
pub(crate) const PACKED_HEAD_BYTES: usize = PREFIX_BYTES + BLOCK_HEAD_BYTES;

/// A method id is an index into this table. A `Plain` block is coded as one run of bytes. In a `Mixed` one, compressed
/// files are opened, and each kind of content is coded apart.
const METHOD_IDS: [(Method, Layout); 7] = [
    (Method::Store, Layout::Plain),
    (Method::Paper, Layout::Plain),
    (Method::Tuned, Layout::Plain),
    (Method::Best, Layout::Plain),
    (Method::Tuned, Layout::Mixed),
    (Method::Best, Layout::Mixed),
    (Method::Fast, Layout::Plain),
];

/// The length of `plain_len` bytes that are stored, with their prefix. No method but `fast` gives more.
pub(crate) fn stored_payload_len(plain_len: usize) -> usize {
    PREFIX_BYTES + plain_len
}

/// Compresses `plain` as one run of bytes, with [`block::encode_plain`], and adds the prefix.
pub(crate) fn pack_block(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_plain(plain, method, watch))
}

/// Compresses `plain` with [`block::encode_mixed`], and adds the prefix. `streams` are the compressed streams that were
/// found in it, such as the entries of a zip file.
pub(crate) fn pack_mixed(
    plain: Vec<u8>,
    streams: Vec<Found>,
    method: Method,
    cores: &dyn SpareCores,
    watch: Watch<'_>,
) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_mixed(plain, streams, method, cores, watch))
}

/// Compresses `plain` so that mdc 1.0 can read it, with [`block::encode_for_release_1`], and adds the prefix.
pub(crate) fn pack_for_release_1(plain: Vec<u8>, method: Method, watch: Watch<'_>) -> Result<Vec<u8>> {
    pack(plain, |plain| block::encode_for_release_1(plain, method, watch))
}

fn pack(plain: Vec<u8>, encode: impl FnOnce(Vec<u8>) -> Result<Encoded, CodecError>) -> Result<Vec<u8>> {
    let len_and_crc = [plain.len() as u32, crc32fast::hash(&plain)].map(u32::to_le_bytes);
    let mut coded = encode(plain)?;
    let id = id_of((coded.method, coded.layout), &METHOD_IDS);
    // The prefix is inserted in place to avoid a second buffer: `--block-size` allows blocks of up to 1 GiB.
    coded.stream.reserve_exact(PREFIX_BYTES);
    coded.stream.splice(..0, [&[id], len_and_crc.as_flattened()].concat());
    Ok(coded.stream)
}

/// Compressed bytes with their prefix parsed: a [`CodedBlock`], and the CRC that its decoded bytes must have.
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
