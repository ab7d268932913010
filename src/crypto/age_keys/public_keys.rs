//! Parses age and SSH public keys, and refuses those that age cannot use or that would not be safe.

#![allow(
    deprecated,
    reason = "age prefers post-quantum keys, but X25519 and SSH keys are the ones that people have"
)]

use crate::base::error::{Error, Result};
use age::ssh::{self, ParseRecipientKeyError};

pub(super) const AGE_FILE_START: &[u8] = b"age-encryption.org/";
pub(super) const AGE_ARMOR_START: &str = "-----BEGIN AGE ENCRYPTED FILE-----";
pub(super) const OPENPGP: &str = "is an OpenPGP key, which age cannot use";

/// The error for an unsupported SSH key type. The type is not quoted, since it is untrusted text.
pub(super) fn describe_ssh_type(key_type: &str) -> &'static str {
    match key_type {
        _ if key_type.starts_with("sk-") => "is for a FIDO security key, which age cannot use",
        _ if key_type.contains("-cert-") => "is an SSH certificate, not a key",
        _ if key_type.starts_with("ecdsa-") => "is an ECDSA key, which age cannot use",
        "ssh-dss" => "is a DSA key, which age cannot use",
        _ => NOT_VALID,
    }
}

const NOT_VALID: &str = "is not a valid age1, ssh-ed25519 or ssh-rsa key";

/// Parses a public key. Also returns its canonical text, so that different spellings of one key compare equal.
pub(super) fn parse_public_key(text: &str) -> Result<(Box<dyn age::Recipient>, String)> {
    fn with_text(key: impl age::Recipient + ToString + 'static) -> Result<(Box<dyn age::Recipient>, String)> {
        let text = key.to_string();
        Ok((Box::new(key), text))
    }
    // A key that is a curve point of low order gives a shared secret that anybody can compute. age panics on such an
    // `age1` key, and accepts such an SSH key, so both are checked here.
    const LOW_ORDER: &str = "is a weak key (a point of low order), which would let anybody decrypt";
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
            Err(_) if text.contains("PUBLIC KEY") => "is in PEM or RFC 4716 format, not in OpenSSH's one-line format",
            Err(_) => NOT_VALID,
        },
    };
    Err(Error::invalid(cause))
}

/// Whether an X25519 public key has low order. Exactly those points give all zeros with any scalar (RFC 7748, section
/// 6.1).
fn is_low_order(point: &[u8]) -> bool {
    point
        .try_into()
        .is_ok_and(|point| x25519_dalek::x25519([1; 32], point) == [0; 32])
}

pub(crate) fn normalise_public_key(text: &str) -> Result<String> {
    parse_public_key(text).map(|(_, text)| text)
}
