//! Reads the text of password and key files, whatever encoding and line ends an editor has saved them with.

use crate::base::encoding::decode_text;
use crate::base::error::Result;
use zeroize::Zeroizing;

/// The hint for a key that cannot be used.
pub(super) const MAKE_A_KEY: &str =
    "`age-keygen -o FILE` or `ssh-keygen -t ed25519 -f FILE` makes a key that mdc can use";

/// Decodes a key or password file from UTF-8 or UTF-16. Invalid bytes become U+FFFD, which is harmless in the comments
/// of a key file.
pub(super) fn text_of(bytes: &[u8]) -> Result<Zeroizing<String>> {
    let decoded = Zeroizing::new(decode_text(bytes)?.into_owned());
    let text = Zeroizing::new(String::from_utf8_lossy(&decoded).into_owned());
    // DOS tools may end a text with Ctrl-Z.
    Ok(Zeroizing::new(text.strip_suffix('\x1a').unwrap_or(&text).into()))
}

pub(super) fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\r', '\n']).filter(|line| !line.trim().is_empty())
}

/// The trimmed lines of a key file, without blank lines and comments.
pub(super) fn entries_of(text: &str) -> impl Iterator<Item = &str> {
    lines_of(text).map(str::trim).filter(|line| !line.starts_with('#'))
}
