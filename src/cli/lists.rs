//! Files that list names or patterns, one a line.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::{files, platform};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// Larger than any real list of names; an endless one is refused.
const MAX_LIST_BYTES: u64 = 1 << 30;

fn read_lines(list: &Path) -> Outcome<Vec<PathBuf>> {
    let mut input = files::open_input(list)?;
    let mut bytes = Vec::new();
    if input
        .by_ref()
        .take(MAX_LIST_BYTES)
        .read_to_end(&mut bytes)
        .about(&input.name)? as u64
        == MAX_LIST_BYTES
    {
        return Err(Failure::usage(
            format!("{}: too long for a list of names", files::shown(&input.name)),
            "split it",
        ));
    }
    midicoth::parse_name_list(&bytes).about(&input.name)
}

/// A line that names nothing in `directory` is taken in the first other spelling that does.
pub fn read_paths(list: &Path, directory: &Path, console: &Console) -> Outcome<Vec<PathBuf>> {
    let look_for = |path: &Path| directory.join(path).symlink_metadata();
    let mut paths = read_lines(list)?;
    for path in &mut paths {
        if look_for(path).is_err_and(|error| error.kind() == ErrorKind::NotFound)
            && let Some(found) = respellings(path).into_iter().find(|other| look_for(other).is_ok())
        {
            console.notice(format_args!(
                "'{}' is not there; taking it as '{}'",
                files::shown(path),
                files::shown(&found)
            ));
            *path = found;
        }
    }
    Ok(paths)
}

/// A pattern that misses lets through what was meant to be left out, so each line counts in all its spellings.
pub fn read_patterns(list: &Path) -> Outcome<Vec<PathBuf>> {
    let mut patterns = Vec::new();
    for line in read_lines(list)? {
        let line = PathBuf::from(platform::with_slashes(line.as_os_str()));
        let is_valid = |pattern: &Path| midicoth::Selection::all().exclude(pattern.as_os_str().as_encoded_bytes());
        is_valid(&line).map_err(|error| {
            let failure = Failure::from(error);
            Failure {
                message: format!("{}: {}", files::shown(files::input_name(list)), failure.message),
                ..failure
            }
        })?;
        patterns.extend(respellings(&line).into_iter().filter(|other| is_valid(other).is_ok()));
        patterns.push(line);
    }
    Ok(patterns)
}

/// What else a line of a list may have been meant as, the likeliest first: read as Windows-1252 if it is not UTF-8,
/// without the white space or quotes around it, and in the other Unicode form.
fn respellings(line: &Path) -> Vec<PathBuf> {
    let bytes = line.as_os_str().as_encoded_bytes();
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
        if !spelling.is_empty()
            && spelling != bytes
            && let Some(path) = platform::path_from(spelling)
            && !spellings.contains(&path)
        {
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

    #[test]
    fn a_line_loses_its_spaces_before_its_quotes() {
        assert_eq!(
            respellings(Path::new("\"notes\" ")),
            ["\"notes\"", "notes"].map(PathBuf::from)
        );
        assert!(respellings(Path::new("notes")).is_empty());
    }
}
