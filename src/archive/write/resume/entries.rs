//! The layout of a resume file. It is no part of the archive format: only the same version of mdc uses it.
//!
//! The file starts with a signature and the archive's wrapped key, if there is one. Each *entry* then holds one
//! finished block: a label of fixed length, and the block's bytes. Both are encrypted, which also detects damage.

use crate::archive::write::file_position::FilePosition;
use crate::base::error::Result;
use crate::codec::Fields;
use crate::crypto::archive_key::MAX_KEY_RECORD_BYTES;
use crate::crypto::resume_key::{ResumeKey, SEAL_BYTES};
use crate::platform;
use std::fs::File;

const SIGNATURE: &[u8] = concat!("mdc ", env!("CARGO_PKG_VERSION"), " resume file\n").as_bytes();
const LABEL_BYTES: usize = blake3::OUT_LEN + 4 + 8 + 8 + 4 + SEAL_BYTES;

/// Where in the input a block starts, and how many bytes of it the block holds.
#[derive(Clone, Copy, Default)]
pub(crate) struct BlockPlace {
    pub(crate) start: FilePosition,
    pub(crate) len: usize,
}

/// An entry that has been found in the file.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) hash: blake3::Hash,
    pub(super) place: BlockPlace,
    offset: u64,
    sealed_len: usize,
}

pub(super) fn header(wrapped_key: &[u8]) -> Vec<u8> {
    [SIGNATURE, &(wrapped_key.len() as u32).to_le_bytes(), wrapped_key].concat()
}

/// The wrapped key in the file's header, which is empty without encryption. `None` if there is no such header.
pub(super) fn read_wrapped_key(file: &File) -> Option<Vec<u8>> {
    let start = read(file, 0, SIGNATURE.len() + 4)?;
    let len = Fields(start.strip_prefix(SIGNATURE)?).u32().ok()? as usize;
    (len <= MAX_KEY_RECORD_BYTES).then(|| read(file, start.len() as u64, len))?
}

/// The two parts of a new entry, in the order to write them.
pub(super) fn encode(key: &ResumeKey, hash: blake3::Hash, place: BlockPlace, bytes: Vec<u8>) -> Result<[Vec<u8>; 2]> {
    let sealed = key.seal(bytes, hash.as_bytes())?;
    let label = [
        &hash.as_bytes()[..],
        &(sealed.len() as u32).to_le_bytes(),
        &place.start.file.to_le_bytes(),
        &place.start.offset.to_le_bytes(),
        &(place.len as u32).to_le_bytes(),
    ];
    Ok([key.seal(label.concat(), b"")?, sealed])
}

impl Entry {
    /// `None` if no whole label is at `offset`.
    pub(super) fn read(file: &File, key: &ResumeKey, offset: u64) -> Option<Self> {
        let label = key.open(read(file, offset, LABEL_BYTES)?, b"")?;
        let mut fields = Fields(&label);
        Some(Self {
            hash: fields.array().ok()?.into(),
            sealed_len: fields.u32().ok()? as usize,
            place: BlockPlace {
                start: FilePosition {
                    file: fields.u64().ok()?,
                    offset: fields.u64().ok()?,
                },
                len: fields.u32().ok()? as usize,
            },
            offset: offset + LABEL_BYTES as u64,
        })
    }

    pub(super) fn end(&self) -> u64 {
        self.offset + self.sealed_len as u64
    }

    /// The entry's bytes, or `None` if they are damaged or number more than `max_len`.
    pub(super) fn bytes(&self, file: &File, key: &ResumeKey, max_len: usize) -> Option<Vec<u8>> {
        let sealed = (self.sealed_len <= max_len + SEAL_BYTES).then(|| read(file, self.offset, self.sealed_len));
        key.open(sealed??, self.hash.as_bytes())
    }
}

/// A read that fails counts as damage: all that is lost is the time to code the block again.
fn read(file: &File, offset: u64, len: usize) -> Option<Vec<u8>> {
    let mut bytes = vec![0; len];
    platform::read_exact_at(file, &mut bytes, offset).ok().map(|()| bytes)
}
