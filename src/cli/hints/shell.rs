//! Quotes words for a shell, so that a command in a hint can be pasted as it is.

use crate::platform;
use std::borrow::Cow;
use std::ffi::OsStr;

/// Quotes any bytes as one shell word, with control characters escaped.
pub fn quote(word: &[u8]) -> String {
    let text = midicoth::escape(word);
    let is_plain = |character: char| character.is_alphanumeric() || "%+,-./:=@_".contains(character);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.into()
    } else if matches!(text, Cow::Borrowed(_)) && !text.contains(['"', '$', '`', '!']) {
        // Double quotes work on Windows too, unlike single ones.
        format!("\"{text}\"")
    } else {
        format!("$'{}'", text.replace('\'', "\\'"))
    }
}

/// Quotes each word, and joins them with spaces.
pub fn command(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    let quoted = |word: &OsStr| quote(platform::with_slashes(word).as_encoded_bytes());
    Vec::from_iter(words.into_iter().map(|word| quoted(word.as_ref()))).join(" ")
}
