//! Lists of names, as `find`, editors and Windows save them.

use crate::base::encoding::decode_text;
use crate::base::error::Result;
use crate::platform::{as_path, bytes_of};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// Splits a list of paths: at NUL bytes if it has any, and otherwise at line ends of any system.
///
/// UTF-8 and UTF-16, with or without a byte-order mark, read alike. Blank lines are skipped; nothing else is trimmed.
///
/// ```
/// let paths = midicoth::parse_name_list(b"\xef\xbb\xbfsrc\r\n\r\nmy notes.txt\r\n")?;
/// assert_eq!(paths, ["src", "my notes.txt"].map(std::path::PathBuf::from));
/// # Ok::<(), midicoth::Error>(())
/// ```
pub fn parse_name_list(list: &[u8]) -> Result<Vec<PathBuf>> {
    let text = decode_text(list)?;
    let to_path = |name: &[u8]| as_path(name).to_path_buf();
    Ok(if text.contains(&0) {
        // `echo` and editors end even such a list with a line.
        let text = text
            .strip_suffix(b"\0\r\n")
            .or(text.strip_suffix(b"\0\n"))
            .unwrap_or(&text);
        text.split(|&byte| byte == 0)
            .filter(|name| !name.is_empty())
            .map(to_path)
            .collect()
    } else {
        // DOS tools may end a text with Ctrl-Z.
        let lines = text
            .strip_suffix(b"\x1a")
            .unwrap_or(&text)
            .split(|byte| b"\r\n".contains(byte));
        lines
            .filter(|line| !line.trim_ascii().is_empty())
            .map(to_path)
            .collect()
    })
}

/// What else a line of a list may have been meant as, the likeliest first: read as Windows-1252 if it is not UTF-8,
/// without the white space or quotes around it, and in the other Unicode form.
///
/// ```
/// assert_eq!(midicoth::respellings("notes.txt ".as_ref()), [std::path::Path::new("notes.txt")]);
/// ```
pub fn respellings(line: &Path) -> Vec<PathBuf> {
    let bytes = bytes_of(line);
    let text =
        str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| from_cp1252(byte)).collect(), String::from);
    let trimmed = text.trim();
    let bare = trimmed
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(trimmed);
    let composed = String::from_iter(bare.nfc());
    let decomposed = String::from_iter(bare.nfd());
    let others = [&text, text.trim_end(), trimmed, bare, &composed, &decomposed].map(str::as_bytes);
    let mut spellings = Vec::new();
    for spelling in [bytes.trim_ascii()].into_iter().chain(others) {
        let path = as_path(spelling).to_path_buf();
        if !spelling.is_empty() && spelling != bytes && !spellings.contains(&path) {
            spellings.push(path);
        }
    }
    spellings
}

/// Windows-1252 is Latin-1, but for the bytes from 0x80 to 0x9F.
fn from_cp1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    byte.checked_sub(0x80)
        .and_then(|index| FROM_0X80.chars().nth(index.into()))
        .unwrap_or(byte.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_way_of_saving_a_list_reads_alike() {
        for list in [
            "café\nb c".into(),
            "café\rb c\r".into(),
            "\u{feff}\r\ncafé\r\n \t\r\nb c\r\n\x1a".into(),
            "café\0b c\0".into(),
            "café\0b c\0\n".into(),
            utf16("\u{feff}café\r\nb c", u16::to_le_bytes),
            utf16("\u{feff}café\r\nb c", u16::to_be_bytes),
            utf16("café\r\nb c\r\n", u16::to_le_bytes),
            utf16("café\nb c\n", u16::to_be_bytes),
        ] {
            assert_eq!(
                parse_name_list(&list).unwrap(),
                ["café", "b c"].map(PathBuf::from),
                "{list:?}"
            );
        }
    }

    #[test]
    fn nul_separated_names_are_kept_exactly() {
        assert_eq!(parse_name_list(b"a\0b\0").unwrap(), ["a", "b"].map(PathBuf::from));
        assert_eq!(
            parse_name_list(b"two\nlines\r\0 \0").unwrap(),
            ["two\nlines\r", " "].map(PathBuf::from)
        );
    }

    #[test]
    fn broken_utf16_is_named() {
        assert_eq!(
            parse_name_list(b"\xff\xfea").unwrap_err().to_string(),
            "the text starts as UTF-16 but is not"
        );
    }
}
