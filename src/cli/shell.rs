//! Words for the hints that are meant to be pasted into a shell.

use crate::platform;
use std::borrow::Cow;
use std::ffi::OsStr;

/// One word, whatever it holds, and as safe to show as any escaped name.
pub fn quote(word: &[u8]) -> String {
    let text = midicoth::escape(word);
    let is_plain = |character: char| character.is_alphanumeric() || "%+,-./:=@_".contains(character);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.into()
    } else if matches!(text, Cow::Borrowed(_)) && !text.contains(['"', '$', '`', '!']) {
        // Unlike single quotes, these work on Windows too.
        format!("\"{text}\"")
    } else {
        format!("$'{}'", text.replace('\'', "\\'"))
    }
}

pub fn command(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> String {
    let quoted = |word: &OsStr| quote(platform::with_slashes(word).as_encoded_bytes());
    Vec::from_iter(words.into_iter().map(|word| quoted(word.as_ref()))).join(" ")
}
