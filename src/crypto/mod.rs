//! Keys and ciphers (`spec/encryption.md`). Every primitive comes from a crate; this folder only joins them.

pub(crate) mod archive_key;
#[cfg(feature = "encryption")]
mod key_files;
pub(crate) mod secrets;
pub(crate) mod segments;
pub(crate) mod spool;
#[cfg_attr(not(feature = "encryption"), path = "without_age.rs")]
mod wrapping;

use crate::base::error::{Error, ErrorKind, Result};

pub(crate) fn fill_random(bytes: &mut [u8]) -> Result<()> {
    getrandom::fill(bytes)
        .map_err(|error| Error::new(ErrorKind::Io, format!("the system gives no random bytes: {error}")))
}

pub(crate) fn random<const LEN: usize>() -> Result<[u8; LEN]> {
    let mut bytes = [0; LEN];
    fill_random(&mut bytes).map(|()| bytes)
}
