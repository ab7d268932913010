//! *Wraps* the random key that encrypts an archive: encrypts it as a small age file, for a password or for public keys.
//! The archive stores that file, and unwrapping it gives the key back.

use super::public_keys::parse_public_key;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::reservation::Reservation;
use age::{DecryptError, Decryptor, EncryptError, Encryptor};
use std::io::{Read, Write};
use std::sync::Arc;
use zeroize::Zeroizing;

/// The cost of scrypt, which turns a password into a key: a factor of n needs 2^n KiB of memory, so 256 MiB. age would
/// choose it by timing this machine; a fixed value lets a slower machine open the archive too.
const WORK_FACTOR: u8 = 18;
/// The highest factor that is accepted from an archive, which could otherwise demand any amount of memory and time.
const MAX_WORK_FACTOR: u8 = 20;

pub(crate) type PrivateKeys = Arc<[Box<dyn age::Identity + Send + Sync>]>;

fn memory_for(work_factor: u8) -> u64 {
    1024 << work_factor
}

pub(crate) fn wrap_for_password(plain: &[u8], password: &str, control: &Control) -> Result<Vec<u8>> {
    Reservation::empty(control).check_room(memory_for(WORK_FACTOR))?;
    let mut recipient = age::scrypt::Recipient::new(password.into());
    recipient.set_work_factor(WORK_FACTOR);
    wrap(plain, &[Box::new(recipient)])
}

pub(crate) fn wrap_for_public_keys<'a>(plain: &[u8], keys: impl Iterator<Item = &'a str>) -> Result<Vec<u8>> {
    let recipients = keys.map(|text| parse_public_key(text).map(|(key, _)| key));
    wrap(plain, &recipients.collect::<Result<Vec<_>>>()?)
}

fn wrap(plain: &[u8], recipients: &[Box<dyn age::Recipient>]) -> Result<Vec<u8>> {
    let encryptor = Encryptor::with_recipients(recipients.iter().map(Box::as_ref)).map_err(|error| {
        Error::invalid(match error {
            EncryptError::IncompatibleRecipients { .. } => "post-quantum keys cannot be mixed with others".into(),
            error => format!("cannot encrypt to these keys: {error}"),
        })
    })?;
    let mut output = encryptor.wrap_output(Vec::new())?;
    output.write_all(plain)?;
    Ok(output.finish()?)
}

fn decryptor(wrapped: &[u8]) -> Result<Decryptor<&[u8]>> {
    Decryptor::new_buffered(wrapped).map_err(|_| Error::damaged("it is not an age file"))
}

/// Whether the key was wrapped with a password, and not to public keys.
pub(crate) fn is_for_password(wrapped: &[u8]) -> Result<bool> {
    Ok(decryptor(wrapped)?.is_scrypt())
}

pub(crate) fn unwrap_with_password(wrapped: &[u8], password: &str, control: &Control) -> Result<Zeroizing<Vec<u8>>> {
    let memory = Reservation::empty(control);
    let affordable = (1..=MAX_WORK_FACTOR).rfind(|&factor| memory_for(factor) <= memory.spare_bytes());
    let mut identity = age::scrypt::Identity::new(password.into());
    identity.set_max_work_factor(affordable.unwrap_or(0));
    match decryptor(wrapped)?.decrypt([&identity as _].into_iter()) {
        Err(DecryptError::ExcessiveWork { required, .. }) => {
            if required <= MAX_WORK_FACTOR {
                memory.check_room(memory_for(required))?;
            }
            Err(Error::too_new(format_args!("password work factor {required}")))
        }
        outcome if password.trim() != password => read_plain(
            wrapped,
            outcome,
            "the password is wrong; it has spaces at an end, which count",
        ),
        outcome => read_plain(wrapped, outcome, "the password is wrong"),
    }
}

pub(crate) fn unwrap_with_private_keys<'a>(
    wrapped: &[u8],
    keys: impl Iterator<Item = &'a PrivateKeys>,
) -> Result<Zeroizing<Vec<u8>>> {
    let identities = keys.flat_map(|keys| keys.iter()).map(|key| key.as_ref() as _);
    read_plain(
        wrapped,
        decryptor(wrapped)?.decrypt(identities),
        "it is not encrypted to this identity",
    )
}

fn read_plain(wrapped: &[u8], opened: Result<impl Read, DecryptError>, wrong_key: &str) -> Result<Zeroizing<Vec<u8>>> {
    let changed = || Error::damaged("it has been changed");
    let mut input = opened.map_err(|error| match error {
        DecryptError::DecryptionFailed | DecryptError::NoMatchingKeys => Error::key(wrong_key),
        _ => changed(),
    })?;
    // The buffer has its full size from the start: reallocating would leave a copy of the secret in freed memory.
    let mut plain = Zeroizing::new(Vec::with_capacity(wrapped.len()));
    input.read_to_end(&mut plain).map_err(|_| changed())?;
    Ok(plain)
}
