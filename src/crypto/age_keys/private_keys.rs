//! Parses private keys as age and OpenSSH write them. For a key of any other kind, the error says what it is and what
//! to do about it.

#![allow(
    deprecated,
    reason = "age prefers post-quantum keys, but X25519 and SSH keys are the ones that people have"
)]

use super::public_keys::{AGE_ARMOR_START, AGE_FILE_START, OPENPGP, describe_ssh_type, parse_public_key};
use super::wrapping::{PrivateKeys, is_for_password, unwrap_with_password};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::crypto::key_text::{MAKE_A_KEY, entries_of, text_of};
use age::armor::ArmoredReader;
use age::ssh::{self, ParseRecipientKeyError, UnsupportedKey};
use std::io::Read;
use std::sync::Arc;
use zeroize::Zeroizing;

const CONVERT: &str =
    "if it is an RSA key, convert a copy to OpenSSH's format: `ssh-keygen -p -f FILE` does so in place";

/// For a private key in a format that age cannot read: the error and the hint.
fn describe_unusable(text: &str) -> Option<(&'static str, &'static str)> {
    const REMOVE_PLUGINS: &str = "name a file that has only keys from age-keygen";
    const EXPORT: &str = "PuTTYgen exports it in OpenSSH's format";
    let has = |mark| text.contains(mark);
    Some(match text {
        _ if has("AGE-PLUGIN-") => ("has an identity for an age plugin, and mdc runs none", REMOVE_PLUGINS),
        _ if has("BEGIN PGP") => (OPENPGP, MAKE_A_KEY),
        _ if has("BEGIN EC PRIVATE KEY") => ("is an ECDSA key, which age cannot use", MAKE_A_KEY),
        _ if has("BEGIN DSA PRIVATE KEY") => ("is a DSA key, which age cannot use", MAKE_A_KEY),
        _ if has("Proc-Type: 4,ENCRYPTED") => ("is an encrypted PEM key, which mdc does not read", CONVERT),
        _ if has("BEGIN ENCRYPTED PRIVATE KEY") => ("is an encrypted PKCS#8 key, which mdc does not read", CONVERT),
        _ if has("BEGIN PRIVATE KEY") => ("is a PKCS#8 key, which mdc does not read", CONVERT),
        _ if has("PuTTY-User-Key-File") => ("is a PuTTY key, which mdc does not read", EXPORT),
        _ => return None,
    })
}

pub(crate) fn parse_private_keys(bytes: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    if bytes.starts_with(AGE_FILE_START) {
        return parse_age_file(bytes, passphrase);
    }
    let text = without_comments(bytes)?;
    match text.starts_with(AGE_ARMOR_START) {
        true => parse_age_file(text.as_bytes(), passphrase),
        false => parse_text(&text, passphrase),
    }
}

fn without_comments(bytes: &[u8]) -> Result<Zeroizing<String>> {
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

/// Parses a key file that `age -p` has encrypted, in binary or in age's text form, its "armor".
fn parse_age_file(file: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    let damaged = || Error::invalid("is a damaged age file");
    let mut wrapped = Vec::new();
    ArmoredReader::new(file)
        .read_to_end(&mut wrapped)
        .map_err(|_| damaged())?;
    if !is_for_password(&wrapped).map_err(|_| damaged())? {
        return Err(Error::invalid("is an age file that is encrypted to another key")
            .with_hint("`age -d -i KEY FILE` prints it, and --identity - reads that"));
    }
    // The passphrase is used exactly as typed, since age does not normalise it.
    let passphrase = Zeroizing::new(passphrase().ok_or_else(no_passphrase)?);
    let plain = unwrap_with_password(&wrapped, &passphrase, &Control::new()).map_err(|error| match error.kind() {
        ErrorKind::Key => wrong_passphrase(),
        ErrorKind::Damaged => damaged(),
        _ => error,
    })?;
    parse_text(&without_comments(&plain)?, || None)
}

fn parse_text(text: &str, passphrase: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    let identity = match ssh::Identity::from_buffer(text.as_bytes(), None) {
        Ok(ssh::Identity::Unsupported(UnsupportedKey::EncryptedPem)) | Err(_) => return parse_age_keys(text),
        Ok(identity) => identity,
    };
    // The key's type is not encrypted, so an unusable key is refused before its passphrase is asked for.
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
            return Err(
                Error::invalid("is an SSH key encrypted with a cipher that mdc does not support")
                    .with_hint("`ssh-keygen -p -Z aes256-ctr -f FILE` changes the cipher"),
            );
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
    Err(match describe_unusable(text) {
        Some((what, hint)) => Error::invalid(what).with_hint(hint),
        None if text.lines().any(|line| parse_public_key(line).is_ok()) => {
            Error::invalid("is a public key, but a private key is needed")
                .with_hint("name the file that age-keygen wrote, or the SSH key without its .pub")
        }
        None if text.contains("AGE-SECRET-KEY-") => {
            Error::invalid("has an age key that is damaged, or a line that is neither a key nor a comment")
        }
        None => Error::invalid("is not a private key in age or OpenSSH format, or is damaged"),
    })
}
