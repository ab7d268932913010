//! A sealed payload: a salt, and segments of XChaCha20-Poly1305 that are numbered as in the STREAM construction, so that
//! none can be moved, dropped or taken for the last.

use super::archive_key::ArchiveKey;
use crate::base::error::{Error, Result};
use chacha20poly1305::{AeadInOut, XNonce};

pub(crate) const PIECE_BYTES: usize = 64 << 10;
pub(crate) const TAG_BYTES: usize = 16;
pub(crate) const SEGMENT_BYTES: usize = PIECE_BYTES + TAG_BYTES;

pub(crate) type Salt = [u8; 16];

pub(crate) fn sealed_len(plain_len: usize) -> usize {
    size_of::<Salt>() + plain_len + plain_len.div_ceil(PIECE_BYTES) * TAG_BYTES
}

pub(crate) fn plain_len(sealed_len: usize) -> usize {
    let segments_len = sealed_len.saturating_sub(size_of::<Salt>());
    segments_len.saturating_sub(segments_len.div_ceil(SEGMENT_BYTES) * TAG_BYTES)
}

/// The cipher of one record.
pub(crate) struct Segments<'a> {
    pub(crate) key: &'a ArchiveKey,
    pub(crate) salt: Salt,
    /// What is authenticated besides the bytes.
    pub(crate) associated: &'a [u8],
    /// Of the whole payload.
    pub(crate) sealed_len: usize,
}

impl Segments<'_> {
    pub(crate) fn count(&self) -> usize {
        self.sealed_len
            .saturating_sub(size_of::<Salt>())
            .div_ceil(SEGMENT_BYTES)
    }

    fn nonce(&self, index: usize) -> XNonce {
        let is_last = index + 1 == self.count();
        let position = index as u64 | u64::from(is_last) << 32;
        self.salt.into_iter().chain(position.to_le_bytes()).collect()
    }

    /// Turns a piece into its segment.
    pub(crate) fn seal(&self, index: usize, piece: &mut Vec<u8>) -> Result<()> {
        let cipher = &self.key.cipher;
        let tag = cipher.encrypt_inout_detached(&self.nonce(index), self.associated, piece.as_mut_slice().into());
        piece.extend(tag.map_err(|_| Error::invalid("a piece is too long for the cipher"))?);
        Ok(())
    }

    /// The piece in a segment, if that is authentic.
    pub(crate) fn open<'s>(&self, index: usize, segment: &'s mut [u8]) -> Option<&'s [u8]> {
        let (piece, tag) = segment.split_last_chunk_mut::<TAG_BYTES>()?;
        let cipher = &self.key.cipher;
        let opened = cipher.decrypt_inout_detached(&self.nonce(index), self.associated, piece.into(), (&*tag).into());
        (opened.is_ok() && !piece.is_empty()).then_some(piece)
    }

    /// Makes up a piece for a segment that is not authentic. Nobody can foresee the noise, so nobody can choose content
    /// whose CRC holds with it. It is the same on every call, because a member that has passed its CRC with it, as a
    /// tiny one may, is then read again to be copied.
    pub(crate) fn fill_with_noise(&self, index: usize, piece: &mut [u8]) {
        let mut hasher = blake3::Hasher::new_keyed(&self.key.noise_key);
        hasher.update(&self.nonce(index)).update(self.associated);
        hasher.finalize_xof().fill(piece);
    }
}
