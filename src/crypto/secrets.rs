//! The public types for passwords, private keys and public keys. The `Debug` output of a secret shows nothing of it.

use super::age_keys::{self, PrivateKeys};
use super::key_text::{MAKE_A_KEY, entries_of, lines_of, text_of};
use crate::base::error::{Error, ErrorKind, Result};
use std::collections::BTreeSet;
use std::fmt;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

const PRIVATE_KEY_MARKS: [&str; 3] = ["AGE-SECRET-KEY-", "AGE-PLUGIN-", "PRIVATE KEY-----"];

/// The password of an encrypted archive. Accented letters count the same whether they are composed or decomposed.
///
/// ```
/// use midicoth::Password;
///
/// assert_eq!(Password::from_file_bytes(b"\xef\xbb\xbfcafe\xcc\x81\r\n")?, Password::new("café")?);
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Password(pub(super) Zeroizing<String>);

impl Password {
    /// Uses all of `text`, including spaces at its ends. It must not be empty.
    pub fn new(text: &str) -> Result<Self> {
        if text.is_empty() {
            return Err(Error::invalid("the password is empty"));
        }
        Ok(Self(Zeroizing::new(text.nfc().collect())))
    }

    /// Reads a password file in UTF-8 or UTF-16. It must have just one line that is not blank, which is the password.
    pub fn from_file_bytes(bytes: &[u8]) -> Result<Self> {
        let text = text_of(bytes)?;
        if text.contains([char::REPLACEMENT_CHARACTER, '\0']) {
            return Err(Error::invalid("is not text in UTF-8 or UTF-16").with_hint("save it as UTF-8"));
        }
        let mut lines = lines_of(&text);
        let password = Self::new(lines.next().unwrap_or_default())?;
        if lines.next().is_some() {
            return Err(Error::invalid(
                "a password file must have one line, but this one has several",
            ));
        }
        Ok(password)
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Password").finish_non_exhaustive()
    }
}

/// The private keys in one key file: age keys, or one SSH key. They open the archives that are encrypted to their
/// [`Recipient`]s.
#[derive(Clone)]
pub struct Identity(pub(super) PrivateKeys);

impl Identity {
    /// Parses a file that `age-keygen` or `ssh-keygen` wrote. `passphrase` is called only for an SSH key that has one,
    /// and for a file that `age -p` has encrypted.
    pub fn from_file_bytes(bytes: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<Self> {
        age_keys::parse_private_keys(bytes, passphrase).map(Self)
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Identity").finish_non_exhaustive()
    }
}

/// A public key that an archive can be encrypted to: age's `age1…` or post-quantum `age1pq1…`, or `ssh-ed25519` or
/// `ssh-rsa`.
///
/// ```
/// let keys = "# backups\nage1ql3z7hjy54pw3hyww5ayyfg7zqgvc7w3j2elw8zmrj2kg5sfn9aqmcac8p\n";
/// assert_eq!(midicoth::Recipient::list_from(keys.as_bytes())?.len(), 1);
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Recipient(pub(super) String);

impl Recipient {
    /// Parses public keys, one per line. Blank lines and lines that start with `#` are skipped. There must be at least
    /// one key.
    pub fn list_from(text: &[u8]) -> Result<Vec<Self>> {
        let text = text_of(text)?;
        // Errors never quote a line: it may be a secret that was given by mistake.
        if PRIVATE_KEY_MARKS.iter().any(|mark| text.contains(mark)) {
            return Err(
                Error::invalid("this is a private key, but a public key is needed").with_hint(
                    "name the .pub file of an SSH key; `age-keygen -y FILE` prints the public key of an age key",
                ),
            );
        }
        let parse = |(line, number): (&str, _)| {
            // A key that was copied from a web page may have no-break spaces.
            let key = age_keys::normalise_public_key(&line.replace(char::is_whitespace, " ")).map(Self);
            key.map_err(|error| match error.kind() {
                ErrorKind::InvalidInput => Error::invalid(format!("key {number} {error}")).with_hint(MAKE_A_KEY),
                kind => Error::new(kind, format!("key {number} {error}")),
            })
        };
        let keys = entries_of(&text).zip(1..).map(parse).collect::<Result<Vec<_>>>()?;
        if keys.is_empty() {
            return Err(Error::invalid("holds no public key"));
        }
        Ok(keys)
    }
}

/// Who can open an archive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encryption {
    /// Everybody: it is not encrypted.
    None,
    /// Whoever knows the password.
    Password(Password),
    /// Whoever has the [`Identity`] for one of these public keys.
    Recipients(Vec<Recipient>),
}

/// The kind of secret that opens an encrypted archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyKind {
    /// A [`Password`].
    Password,
    /// An [`Identity`].
    Identity,
}

/// The recipients' texts, sorted and without duplicates.
pub(super) fn distinct(recipients: &[Recipient]) -> BTreeSet<&str> {
    recipients.iter().map(|recipient| &recipient.0[..]).collect()
}
