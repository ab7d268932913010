//! Decrypts an archive's key with the caller's password or private key. The encrypted key is stored in several *key
//! records*, all alike, so that damage to one does not lose the archive.

use super::record::{Portion, Record};
use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use crate::archive::read::options::ReadOptions;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::crypto::archive_key::{ArchiveKey, MAX_KEY_RECORD_BYTES, key_kind};
use crate::crypto::secrets::{KeyKind, Password};
use std::cell::OnceCell;
use std::sync::Arc;

/// At most this many different key records are tried, since each try may cost a second of password hashing.
const MAX_TRIES: usize = 2;

/// `None` for an archive that is not encrypted.
pub(crate) fn unlock(
    input: &AnyInput<'_>,
    scan: &mut RecordScan,
    options: &ReadOptions,
    control: &Control,
) -> Result<Option<Arc<ArchiveKey>>> {
    if !scan.features.is_encrypted {
        if options.has_key() && scan.faults.contains_key(&0) {
            return Err(Error::damaged(
                "a key was given, but the header is damaged and no key record is left",
            ));
        } else if options.has_key() {
            return Err(
                Error::key("a key was given, but the archive is not encrypted").with_hint(
                    "leave the key out if you expect an unencrypted archive; `mdc repack --encrypt` encrypts it",
                ),
            );
        }
        return Ok(None);
    }
    let key = match &options.archive_key {
        Some(key) => key.clone(),
        None => Arc::new(open_any(different_payloads(input, scan)?, options, control)?),
    };
    for record in Vec::from_iter(scan.keys.values().copied()) {
        if intact_payload(input, &record)?.as_ref() != Some(&key.wrapped) {
            scan.fault_in(&record, None);
        }
    }
    Ok(Some(key))
}

/// The different payloads of the intact key records, up to [`MAX_TRIES`] of them.
pub(crate) fn different_payloads(input: &AnyInput<'_>, scan: &RecordScan) -> Result<Vec<Vec<u8>>> {
    let mut payloads = Vec::new();
    for record in scan.keys.values() {
        if payloads.len() < MAX_TRIES {
            payloads.extend(intact_payload(input, record)?.filter(|payload| !payloads.contains(payload)));
        }
    }
    Ok(payloads)
}

fn intact_payload(input: &AnyInput<'_>, record: &Record) -> Result<Option<Vec<u8>>> {
    if record.payload_len() > MAX_KEY_RECORD_BYTES as u64 {
        return Ok(None);
    }
    let payload = input.payload(record, Portion::Whole)?;
    Ok(payload.is_intact.then_some(payload.bytes))
}

pub(crate) fn no_key_record() -> Error {
    Error::damaged("the archive is encrypted, and none of its key records is whole")
        .with_hint("`mdc repair` can restore them only if the archive has recovery data")
}

fn open_any(payloads: Vec<Vec<u8>>, options: &ReadOptions, control: &Control) -> Result<ArchiveKey> {
    let password = OnceCell::new();
    let mut failure = None;
    for wrapped in payloads {
        match open(wrapped, options, &password, control) {
            Ok(key) => return Ok(key),
            Err(error) if error.kind() == ErrorKind::Damaged => {}
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    Err(failure.unwrap_or_else(no_key_record))
}

fn open(
    wrapped: Vec<u8>,
    options: &ReadOptions,
    password: &OnceCell<Option<Password>>,
    control: &Control,
) -> Result<ArchiveKey> {
    if key_kind(&wrapped)? == KeyKind::Identity {
        if options.identities.is_empty() {
            return Err(Error::key("it is encrypted to a public key, and needs the private one")
                .with_hint("--identity FILE gives it"));
        }
        return ArchiveKey::open_with_identities(wrapped, &options.identities);
    }
    let Some(password) = password.get_or_init(|| options.obtain_password()) else {
        let hint = match options.identities.is_empty() {
            true => "--password-file FILE or MDC_PASSWORD gives it",
            false => "an identity cannot open it; --password-file FILE gives the password",
        };
        return Err(Error::key("it is encrypted, and needs its password").with_hint(hint));
    };
    ArchiveKey::open_with_password(wrapped, password, control)
}
