//! A *spool*: an append-only buffer for decoded data that is needed again later, such as the files that a repack
//! reorders. When it outgrows the memory that its creator allows, it moves to a temporary file. That is encrypted with
//! a key that is never stored, so that the contents of an encrypted archive never reach a disk in the clear.

use super::fill_random;
use crate::base::error::Result;
use crate::base::temporary::{spool_error, temporary_file};
use crate::platform;
use chacha20::ChaCha20Legacy;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use std::fs::File;
use zeroize::Zeroizing;

const WRITE_BYTES: usize = 128 << 10;

/// The temporary file is not authenticated: the callers check what they read back against the members' checksums.
pub(crate) struct Spool {
    memory_limit: usize,
    memory: Vec<u8>,
    /// Holds all the bytes once they exceed `memory_limit`.
    disk: Option<EncryptedFile>,
    len: u64,
}

impl Spool {
    pub(crate) fn new(memory_limit: usize) -> Self {
        Self {
            memory_limit,
            memory: Vec::new(),
            disk: None,
            len: 0,
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    pub(crate) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        if self.disk.is_none() && self.memory.len() + bytes.len() > self.memory_limit {
            let disk = EncryptedFile::create()?;
            disk.write_at(0, &std::mem::take(&mut self.memory))?;
            self.disk = Some(disk);
        }
        match &self.disk {
            Some(disk) => disk.write_at(self.len, bytes)?,
            None => self.memory.extend_from_slice(bytes),
        }
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Fills `buffer` with bytes that were appended.
    pub(crate) fn read_at(&self, position: u64, buffer: &mut [u8]) -> Result<()> {
        let Some(disk) = &self.disk else {
            buffer.copy_from_slice(&self.memory[position as usize..][..buffer.len()]);
            return Ok(());
        };
        platform::read_exact_at(&disk.file, buffer, position).map_err(spool_error)?;
        disk.cipher_at(position).apply_keystream(buffer);
        Ok(())
    }
}

struct EncryptedFile {
    file: File,
    key: Zeroizing<[u8; 32]>,
}

impl EncryptedFile {
    fn create() -> Result<Self> {
        let mut key = Zeroizing::new([0; 32]);
        fill_random(&mut *key)?;
        Ok(Self {
            file: temporary_file()?,
            key,
        })
    }

    /// The key stream at `position`. This is the variant of ChaCha20 with a 64-bit counter, since a spool may exceed
    /// the 256 GiB that a 32-bit one covers. The key is used for one file only, so the nonce can be zero.
    fn cipher_at(&self, position: u64) -> ChaCha20Legacy {
        let mut cipher = ChaCha20Legacy::new((&*self.key).into(), &Default::default());
        cipher.seek(position);
        cipher
    }

    fn write_at(&self, position: u64, bytes: &[u8]) -> Result<()> {
        let mut cipher = self.cipher_at(position);
        for (part, position) in bytes.chunks(WRITE_BYTES).zip((position..).step_by(WRITE_BYTES)) {
            let mut part = part.to_vec();
            cipher.apply_keystream(&mut part);
            platform::write_all_at(&self.file, &part, position).map_err(spool_error)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_moves_to_disk_comes_back_but_is_not_there_in_the_clear() {
        let text = b"a secret, ".repeat(30_000);
        let mut spool = Spool::new(1000);
        for part in [&text[..999], &text[999..]] {
            spool.append(part).unwrap();
        }
        let mut buffer = vec![0; text.len() - 77];
        spool.read_at(77, &mut buffer).unwrap();
        assert!(buffer == text[77..]);
        platform::read_exact_at(&spool.disk.unwrap().file, &mut buffer, 0).unwrap();
        assert_eq!(memchr::memmem::find(&buffer, b"secret"), None);
    }
}
