//! The keys of the file from which an interrupted run resumes. They derive from the archive's key, so that the file
//! shows no more than the archive would. Without encryption they derive from zeros, and serve only to detect damage.

use super::archive_key::ArchiveKey;
use super::random;
use crate::base::error::{Error, Result};
use chacha20poly1305::{AeadInOut, KeyInit, XChaCha20Poly1305};
use zeroize::Zeroizing;

const NONCE_BYTES: usize = 24;
const TAG_BYTES: usize = 16;
/// By how much encrypting lengthens some bytes.
pub(crate) const SEAL_BYTES: usize = TAG_BYTES + NONCE_BYTES;
const CIPHER_KEY_CONTEXT: &str = "mdc 2026-12-25 resume file cipher key";
const HASH_KEY_CONTEXT: &str = "mdc 2026-12-25 resume file hash key";

pub(crate) struct ResumeKey {
    cipher: XChaCha20Poly1305,
    hash_key: Zeroizing<[u8; 32]>,
}

impl ResumeKey {
    pub(crate) fn of(archive_key: Option<&ArchiveKey>) -> Self {
        let secret = archive_key.map_or(&[0; 32], |key| &key.resume_secret);
        let derive = |context| Zeroizing::new(blake3::derive_key(context, secret));
        Self {
            cipher: XChaCha20Poly1305::new((&*derive(CIPHER_KEY_CONTEXT)).into()),
            hash_key: derive(HASH_KEY_CONTEXT),
        }
    }

    /// A hash of `bytes` and of `task`, which says what is done with them. Without the key, nobody can test a guess of
    /// the bytes against it.
    pub(crate) fn hash(&self, task: &str, bytes: &[u8]) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new_keyed(&self.hash_key);
        hasher.update(task.as_bytes()).update(b"\0").update(bytes).finalize()
    }

    /// Encrypts `bytes`, and appends the tag and the nonce. The tag covers `associated` too.
    pub(crate) fn seal(&self, mut bytes: Vec<u8>, associated: &[u8]) -> Result<Vec<u8>> {
        let nonce: [u8; NONCE_BYTES] = random()?;
        let tag = self
            .cipher
            .encrypt_inout_detached(&nonce.into(), associated, bytes.as_mut_slice().into());
        bytes.reserve_exact(SEAL_BYTES);
        bytes.extend(tag.map_err(|_| Error::invalid("a block is too long for the cipher"))?);
        bytes.extend(nonce);
        Ok(bytes)
    }

    /// Reverses [`ResumeKey::seal`]. `None` if anything has changed.
    pub(crate) fn open(&self, mut sealed: Vec<u8>, associated: &[u8]) -> Option<Vec<u8>> {
        let (rest, &mut nonce) = sealed.split_last_chunk_mut::<NONCE_BYTES>()?;
        let (bytes, &mut tag) = rest.split_last_chunk_mut::<TAG_BYTES>()?;
        self.cipher
            .decrypt_inout_detached(&nonce.into(), associated, bytes.into(), &tag.into())
            .ok()?;
        sealed.truncate(sealed.len() - SEAL_BYTES);
        Some(sealed)
    }
}
