//! encryption.md: "Sealed payloads".

use chacha20poly1305::{AeadInOut, KeyInit, Tag, XChaCha20Poly1305, XNonce};

use super::keys::Keys;
use crate::container::{MARKER, Record};
use crate::notation::{Fields, Result, damaged_unless};

pub const SALT_LENGTH: usize = 16;
pub const PIECE_LENGTH: usize = 65_536;
pub const TAG_LENGTH: usize = 16;

pub fn nonce(salt: &[u8], index: usize, is_last: bool) -> XNonce {
    let nonce = [salt, &(index as u32).to_le_bytes(), &u32::from(is_last).to_le_bytes()].concat();
    XNonce::try_from(&nonce[..]).unwrap()
}

pub fn associated_data(kind: u8, number: u32, length: usize, offset: usize) -> Vec<u8> {
    [
        MARKER,
        &[kind],
        &number.to_le_bytes(),
        &(length as u32).to_le_bytes(),
        &(offset as u64).to_le_bytes(),
    ]
    .concat()
}

/// Gives lineage and content, joined.
pub fn open(record: &Record, keys: &Keys) -> Result<Vec<u8>> {
    let cipher = XChaCha20Poly1305::new(&keys.payload_key.into());
    let associated = associated_data(record.kind, record.number, record.payload.len(), record.offset);
    let mut fields = Fields(record.payload);
    let salt = fields.bytes(SALT_LENGTH as u64)?;
    let segments: Vec<_> = fields.0.chunks(PIECE_LENGTH + TAG_LENGTH).collect();
    let mut plain = Vec::new();
    for (index, segment) in segments.iter().enumerate() {
        damaged_unless(segment.len() > TAG_LENGTH, "empty piece")?;
        let (piece, tag) = segment.split_at(segment.len() - TAG_LENGTH);
        let (mut piece, tag) = (piece.to_vec(), Tag::try_from(tag).unwrap());
        let nonce = nonce(salt, index, index + 1 == segments.len());
        let opened = cipher.decrypt_inout_detached(&nonce, &associated, piece.as_mut_slice().into(), &tag);
        damaged_unless(opened.is_ok(), "segment's tag")?;
        plain.extend(piece);
    }
    Ok(plain)
}
