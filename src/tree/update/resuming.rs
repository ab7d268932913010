//! Finds the file in which an update or a repack keeps its finished blocks, and opens one that an interrupted run left.

use crate::archive::read::options::ReadOptions;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::resume::ResumeFile;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::crypto::archive_key::ArchiveKey;
use crate::crypto::secrets::Encryption;
use crate::tree::disk::atomic_file::AtomicFile;
use std::sync::Arc;

/// Returns `options` with their resume file, if they ask for one. `key` is that of the archive being written.
pub(super) fn with_resume_file(
    options: &WriteOptions,
    read_options: &ReadOptions,
    archive: &AtomicFile,
    key: Option<&Arc<ArchiveKey>>,
    control: &Control,
) -> Result<WriteOptions> {
    let mut options = options.clone();
    if let Some(delay) = options.resume_delay {
        let unwrap_key = |wrapped| unwrap_new_key(wrapped, options.new_encryption(), read_options, control);
        let file = ResumeFile::open(archive.resume_location()?, key, unwrap_key, delay, control);
        options.resume_file = Some(Arc::new(file));
    }
    Ok(options)
}

/// Gets back the key that the interrupted run made for its new archive.
///
/// With public keys, that takes a private one. If the input alone could open what that run has left, then anybody who
/// had the file could test guesses of the input.
fn unwrap_new_key(
    wrapped: Vec<u8>,
    encryption: &Encryption,
    read_options: &ReadOptions,
    control: &Control,
) -> Result<ArchiveKey> {
    let key = match encryption {
        Encryption::Password(password) => ArchiveKey::open_with_password(wrapped, password, control),
        Encryption::Recipients(_) if read_options.identities.is_empty() => {
            return Err(Error::key("it is encrypted to a public key, and no identity was given"));
        }
        _ => ArchiveKey::open_with_identities(wrapped, &read_options.identities),
    };
    let key = key.ok().filter(|key| key.is_for(encryption));
    key.ok_or_else(|| Error::key("that run had another password or other keys"))
}
