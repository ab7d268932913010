//! Encryption (`spec/encryption.md`): the user's passwords and keys, the archive's own key, and the cipher for the
//! *records* that an archive is made of. Every primitive comes from a crate; this folder only combines them.

#[cfg_attr(not(feature = "encryption"), path = "without_age.rs")]
mod age_keys;
pub(crate) mod archive_key;
mod key_text;
pub(crate) mod resume_key;
pub(crate) mod secrets;
pub(crate) mod segments;
pub(crate) mod spool;

use crate::base::error::{Error, ErrorKind, Result};

pub(crate) fn fill_random(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes).map_err(|error| {
        Error::new(
            ErrorKind::Io,
            format!("cannot get random bytes from the system: {error}"),
        )
    })
}

pub(crate) fn random<const LEN: usize>() -> Result<[u8; LEN]> {
    let mut bytes = [0; LEN];
    fill_random(&mut bytes).map(|()| bytes)
}
