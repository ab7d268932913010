//! What users hold: passwords, private keys and public keys.

use super::wrapping::{self, PrivateKeys};
use crate::base::encoding::decode_text;
use crate::base::error::{Error, ErrorKind, Result};
use std::collections::BTreeSet;
use std::fmt;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

pub(super) const MAKE_A_KEY: &str =
    "`age-keygen -o FILE` or `ssh-keygen -t ed25519 -f FILE` makes a key that mdc can use";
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
    /// Takes all of `text`, spaces at its ends included. It must not be empty.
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
            return Err(Error::invalid("a password file has one line, and this has several"));
        }
        Ok(password)
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Password").finish_non_exhaustive()
    }
}

/// The private keys in one file: age's, or one for SSH. They open archives that are encrypted to their [`Recipient`]s.
#[derive(Clone)]
pub struct Identity(pub(super) PrivateKeys);

impl Identity {
    /// Reads what `age-keygen` or `ssh-keygen` wrote. `passphrase` is asked only for an SSH key that has one, and for a
    /// file that `age -p` has encrypted.
    pub fn from_file_bytes(bytes: &[u8], passphrase: impl FnOnce() -> Option<String>) -> Result<Self> {
        wrapping::parse_private_keys(bytes, passphrase).map(Self)
    }
}

impl fmt::Debug for Identity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Identity").finish_non_exhaustive()
    }
}

/// A public key that an archive can be encrypted to: age's `age1…` or post-quantum `age1pq1…`, or `ssh-ed25519` or `ssh-rsa`.
///
/// ```
/// let keys = "# backups\nage1ql3z7hjy54pw3hyww5ayyfg7zqgvc7w3j2elw8zmrj2kg5sfn9aqmcac8p\n";
/// assert_eq!(midicoth::Recipient::list_from(keys.as_bytes())?.len(), 1);
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Recipient(pub(super) String);

impl Recipient {
    /// The keys in a text, one a line. Blank lines and those that start with `#` are passed over. There must be one.
    pub fn list_from(text: &[u8]) -> Result<Vec<Self>> {
        let text = text_of(text)?;
        // The line itself is not shown: it may be a secret that was named by mistake.
        if PRIVATE_KEY_MARKS.iter().any(|mark| text.contains(mark)) {
            return Err(Error::invalid("this is a private key, where a public one is needed")
                .with_hint("name the .pub file of an SSH key; `age-keygen -y FILE` prints an age key's"));
        }
        let parse = |(line, number): (&str, _)| {
            // Copied from a web page, a key may have no-break spaces.
            let key = wrapping::normalise_public_key(&line.replace(char::is_whitespace, " ")).map(Self);
            key.map_err(
                |error| match Error::new(error.kind(), format!("key {number} {error}")) {
                    error if error.kind() == ErrorKind::InvalidInput => error.with_hint(MAKE_A_KEY),
                    error => error,
                },
            )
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

/// What an encrypted archive is opened with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyKind {
    /// A [`Password`].
    Password,
    /// An [`Identity`].
    Identity,
}

/// In order and without repeats.
pub(super) fn distinct(recipients: &[Recipient]) -> BTreeSet<&str> {
    recipients.iter().map(|recipient| &recipient.0[..]).collect()
}

/// Keys are ASCII, so the encoding of the comments among them does not matter.
pub(super) fn text_of(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let decoded = Zeroizing::new(decode_text(bytes)?.into_owned());
    let text = Zeroizing::new(String::from_utf8_lossy(&decoded).into_owned());
    // DOS tools may end a text with Ctrl-Z.
    Ok(Zeroizing::new(text.strip_suffix('\x1a').unwrap_or(&text).into()))
}

fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\r', '\n']).filter(|line| !line.trim().is_empty())
}

/// The lines of a file of keys.
pub(super) fn entries_of(text: &str) -> impl Iterator<Item = &str> {
    lines_of(text).map(str::trim).filter(|line| !line.starts_with('#'))
}
