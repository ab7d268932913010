//! Encrypts and decrypts the payload of one *record*, such as a block of file data or a list of members. The payload is
//! cut into *pieces* of up to 64 KiB, so that damage to one leaves the others readable. A *segment* is a piece
//! encrypted with XChaCha20-Poly1305, and its tag. The *sealed* payload is a random salt and then the segments.
//!
//! As in the STREAM construction, the nonce holds the segment's index and whether it is the last, so segments cannot be
//! reordered, dropped or cut off unnoticed.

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

/// Encrypts or decrypts the segments of one record.
pub(crate) struct Segments<'a> {
    pub(crate) key: &'a ArchiveKey,
    pub(crate) salt: Salt,
    /// The record's type, number, length and offset. Each tag authenticates them too, so a record cannot be moved.
    pub(crate) associated: &'a [u8],
    /// The length of the whole sealed payload, which tells which segment is the last.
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

    /// Encrypts a piece in place, and appends its tag.
    pub(crate) fn seal(&self, index: usize, piece: &mut Vec<u8>) -> Result<()> {
        let cipher = &self.key.cipher;
        let tag = cipher.encrypt_inout_detached(&self.nonce(index), self.associated, piece.as_mut_slice().into());
        piece.extend(tag.map_err(|_| Error::invalid("a piece is too long for the cipher"))?);
        Ok(())
    }

    /// Decrypts a segment in place, and returns its piece. `None` if the tag is wrong.
    pub(crate) fn open<'s>(&self, index: usize, segment: &'s mut [u8]) -> Option<&'s [u8]> {
        let (piece, tag) = segment.split_last_chunk_mut::<TAG_BYTES>()?;
        let cipher = &self.key.cipher;
        let opened = cipher.decrypt_inout_detached(&self.nonce(index), self.associated, piece.into(), (&*tag).into());
        (opened.is_ok() && !piece.is_empty()).then_some(piece)
    }

    /// Fills `piece` with pseudorandom bytes in place of a damaged segment, so that the rest of a block can be
    /// salvaged. Zeros would not do: an attacker can choose content that keeps its CRC when it is zeroed. The bytes are
    /// the same on every call, because a tiny member may pass its CRC by chance, and is then read again to be copied.
    pub(crate) fn fill_with_noise(&self, index: usize, piece: &mut [u8]) {
        let mut hasher = blake3::Hasher::new_keyed(&self.key.noise_key);
        hasher.update(&self.nonce(index)).update(self.associated);
        hasher.finalize_xof().fill(piece);
    }
}
