//! Parses a list of paths, as for `--files-from`, in any form in which `find`, an editor or Windows may save it.

use crate::base::encoding::decode_text;
use crate::base::error::Result;
use crate::platform::as_path;
use std::path::PathBuf;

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
        // `echo` and editors add a line end even to a NUL-separated list.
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
