//! Reads keys as age and OpenSSH write them, and says of any other what it is.

#![allow(
    deprecated,
    reason = "age prefers post-quantum keys, but X25519 and SSH keys are the ones that people have"
)]

use super::secrets::{KeyKind, MAKE_A_KEY, Password, entries_of, text_of};
use super::wrapping::{PrivateKeys, key_kind, unwrap_with_password};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use age::armor::ArmoredReader;
use age::ssh::{self, ParseRecipientKeyError, UnsupportedKey};
use std::io::Read;
use std::sync::Arc;
use zeroize::Zeroizing;

const AGE_FILE_START: &[u8] = b"age-encryption.org/";
const AGE_ARMOR_START: &str = "-----BEGIN AGE ENCRYPTED FILE-----";
const OPENPGP: &str = "is an OpenPGP key, which age cannot use";
const CONVERT: &str =
    "if it is an RSA key, convert a copy to OpenSSH's format: `ssh-keygen -p -f FILE` does so in place";

/// Private keys that age does not read: a text that they contain, what they are, and what to do.
const FOREIGN: [(&str, &str, &str); 8] = [
    ("BEGIN PGP", OPENPGP, MAKE_A_KEY),
    (
        "AGE-PLUGIN-",
        "has an identity for an age plugin, and mdc runs no plugins",
        "name a file that has only keys from age-keygen",
    ),
    (
        "BEGIN EC PRIVATE KEY",
        "is an ECDSA key, which age cannot use",
        MAKE_A_KEY,
    ),
    (
        "BEGIN DSA PRIVATE KEY",
        "is a DSA key, which age cannot use",
        MAKE_A_KEY,
    ),
    (
        "Proc-Type: 4,ENCRYPTED",
        "is an encrypted PEM key, which mdc does not read",
        CONVERT,
    ),
    (
        "BEGIN ENCRYPTED PRIVATE KEY",
        "is an encrypted PKCS#8 key, which mdc does not read",
        CONVERT,
    ),
    ("BEGIN PRIVATE KEY", "is a PKCS#8 key, which mdc does not read", CONVERT),
    (
        "PuTTY-User-Key-File",
        "is a PuTTY key, which mdc does not read",
        "PuTTYgen exports it in OpenSSH's format",
    ),
];

pub(super) fn parse_private_keys(bytes: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    if bytes.starts_with(AGE_FILE_START) {
        return parse_age_file(bytes, passphrase);
    }
    let text = tidied(bytes)?;
    match text.starts_with(AGE_ARMOR_START) {
        true => parse_age_file(text.as_bytes(), passphrase),
        false => parse_text(&text, passphrase),
    }
}

fn tidied(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let text = text_of(bytes)?;
    Ok(Zeroizing::new(
        entries_of(&text).flat_map(|line| [line, "\n"]).collect(),
    ))
}

fn no_passphrase() -> Error {
    Error::key("the key has a passphrase, and none was given")
}

fn wrong_passphrase() -> Error {
    Error::key("the key's passphrase is wrong")
}

/// Keys that `age -p` has encrypted, with or without armor.
fn parse_age_file(file: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    let damaged = || Error::invalid("is a damaged age file");
    let mut wrapped = Vec::new();
    ArmoredReader::new(file)
        .read_to_end(&mut wrapped)
        .map_err(|_| damaged())?;
    if key_kind(&wrapped).map_err(|_| damaged())? != KeyKind::Password {
        return Err(Error::invalid("is an age file that is encrypted to another key")
            .with_hint("`age -d -i KEY FILE` prints it, and --identity - reads that"));
    }
    // As it was typed, since age does not normalise it.
    let passphrase = Password(Zeroizing::new(passphrase().ok_or_else(no_passphrase)?));
    let plain = unwrap_with_password(&wrapped, &passphrase, &Control::new()).map_err(|error| match error.kind() {
        ErrorKind::Key => wrong_passphrase(),
        ErrorKind::Damaged => damaged(),
        _ => error,
    })?;
    parse_text(&tidied(&plain)?, || None)
}

fn parse_text(text: &str, passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    let identity = match ssh::Identity::from_buffer(text.as_bytes(), None) {
        Ok(ssh::Identity::Unsupported(UnsupportedKey::EncryptedPem)) | Err(_) => return parse_age_keys(text),
        Ok(identity) => identity,
    };
    // The type is in the clear, so nobody need type the passphrase of a key that is of no use.
    if let Err(ParseRecipientKeyError::Unsupported(key_type)) = ssh::Recipient::try_from(identity.clone()) {
        return Err(Error::invalid(describe_ssh_type(&key_type)).with_hint(MAKE_A_KEY));
    }
    let key = match identity {
        ssh::Identity::Unencrypted(key) => key,
        ssh::Identity::Encrypted(key) => {
            let passphrase = passphrase().ok_or_else(no_passphrase)?;
            key.decrypt(passphrase.into()).map_err(|_| wrong_passphrase())?
        }
        ssh::Identity::Unsupported(_) => {
            return Err(Error::invalid("is an SSH key under a cipher that mdc does not read")
                .with_hint("`ssh-keygen -p -Z aes256-ctr -f FILE` changes the cipher"));
        }
    };
    Ok(Arc::new([Box::new(ssh::Identity::from(key)) as _]))
}

fn parse_age_keys(text: &str) -> Result<PrivateKeys> {
    let file = age::IdentityFile::from_buffer(text.as_bytes()).ok();
    let keys = file.and_then(|file| file.into_identities().ok());
    if let Some(keys) = keys.filter(|keys| !keys.is_empty()) {
        return Ok(keys.into());
    }
    Err(match FOREIGN.iter().find(|(mark, ..)| text.contains(mark)) {
        Some(&(_, what, hint)) => Error::invalid(what).with_hint(hint),
        None if text.lines().any(|line| parse_public_key(line).is_ok()) => {
            Error::invalid("is no private key, but a public one")
                .with_hint("name the file that age-keygen wrote, or the SSH key without its .pub")
        }
        None if text.contains("AGE-SECRET-KEY-") => {
            Error::invalid("has an age key that is damaged, or a line that is neither a key nor a comment")
        }
        None => Error::invalid("is no private key from age-keygen or ssh-keygen, or is damaged"),
    })
}

/// The type itself is not shown: it is text from a file that may hold anything.
fn describe_ssh_type(key_type: &str) -> &'static str {
    match key_type {
        _ if key_type.starts_with("sk-") => "is for a FIDO security key, which age cannot use",
        _ if key_type.contains("-cert-") => "is an SSH certificate, and not the key itself",
        _ if key_type.starts_with("ecdsa-") => "is an ECDSA key, which age cannot use",
        "ssh-dss" => "is a DSA key, which age cannot use",
        _ => NOT_VALID,
    }
}

const NOT_VALID: &str = "is not a valid age1, ssh-ed25519 or ssh-rsa key";

/// The key, and the one text that age writes for it.
pub(super) fn parse_public_key(text: &str) -> Result<(Box<dyn age::Recipient>, String)> {
    fn with_text(key: impl age::Recipient + ToString + 'static) -> Result<(Box<dyn age::Recipient>, String)> {
        let text = key.to_string();
        Ok((Box::new(key), text))
    }
    // Such a point gives every sender the same secret. age panics on it in its own keys, and accepts it in SSH's.
    const LOW_ORDER: &str = "is a point of low order, which would let anybody decrypt";
    if let Ok(key) = text.parse::<age::pq::Recipient>() {
        return with_text(key);
    }
    let cause = match (text.parse::<age::x25519::Recipient>(), bech32::decode(text)) {
        (Ok(_), Ok((_, point))) if is_low_order(&point) => LOW_ORDER,
        (Ok(key), _) => return with_text(key),
        (_, Ok((prefix, _))) if prefix.as_str().starts_with("age1") => "is for an age plugin, and mdc runs no plugins",
        _ => match text.parse() {
            Ok(ssh::Recipient::SshEd25519(_, point)) if point.is_small_order() => LOW_ORDER,
            Ok(key) => return with_text(key),
            Err(ParseRecipientKeyError::RsaModulusTooSmall) => "is an RSA key of less than 2048 bits",
            Err(ParseRecipientKeyError::RsaModulusTooLarge) => "is an RSA key that is too large for age",
            Err(ParseRecipientKeyError::Unsupported(key_type)) => describe_ssh_type(&key_type),
            Err(_) if text.contains("BEGIN PGP") => OPENPGP,
            Err(_) if text.starts_with(AGE_ARMOR_START) || text.as_bytes().starts_with(AGE_FILE_START) => {
                "is a file that age has encrypted, not a public key"
            }
            Err(_) if text.contains("PUBLIC KEY") => "is in PEM or RFC 4716 format, and not in OpenSSH's of one line",
            Err(_) => NOT_VALID,
        },
    };
    Err(Error::invalid(cause))
}

/// X25519 with any scalar gives all zeros for just those points (RFC 7748, section 6.1).
fn is_low_order(point: &[u8]) -> bool {
    point
        .try_into()
        .is_ok_and(|point| x25519_dalek::x25519([1; 32], point) == [0; 32])
}

pub(super) fn normalise_public_key(text: &str) -> Result<String> {
    parse_public_key(text).map(|(_, text)| text)
}
