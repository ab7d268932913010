//! Reads the lists of `--files-from` and `--exclude-from`. People save them from many editors and spreadsheets, so
//! stray spaces, quotes, old encodings and the other Unicode normal form are tolerated.

use super::console::Console;
use super::files;
use crate::failure::{About, Failure, Outcome};
use crate::platform;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use unicode_normalization::UnicodeNormalization;

/// Larger than any real list of names. The limit stops an endless input.
const MAX_LIST_BYTES: u64 = 1 << 30;

fn read_lines(list: &Path) -> Outcome<Vec<PathBuf>> {
    let mut input = files::open_input(list)?;
    let mut bytes = Vec::new();
    if !input.read_up_to(MAX_LIST_BYTES, &mut bytes)? {
        return files::refuse(&input.name, "too long for a list of names", "split it");
    }
    midicoth::parse_name_list(&bytes).about(&input.name)
}

/// Reads a list of paths. If a path does not exist in `directory` but one of its [`respellings`] does, that one is
/// used, with a notice.
pub fn read_paths(list: &Path, directory: &Path, console: &Console) -> Outcome<Vec<PathBuf>> {
    let look_for = |path: &Path| directory.join(path).symlink_metadata();
    let mut paths = read_lines(list)?;
    for path in &mut paths {
        if look_for(path).is_err_and(|error| error.kind() == ErrorKind::NotFound)
            && let Some(found) = respellings(path).into_iter().find(|other| look_for(other).is_ok())
        {
            let (listed, used) = (files::shown(path), files::shown(&found));
            console.notice(format_args!("'{listed}' does not exist; using '{used}'"));
            *path = found;
        }
    }
    Ok(paths)
}

/// Reads a list of exclusion patterns. Each line counts in all its [`respellings`], because a pattern that fails to
/// match would archive files that were meant to stay out.
pub fn read_patterns(list: &Path) -> Outcome<Vec<PathBuf>> {
    let mut patterns = Vec::new();
    for line in read_lines(list)? {
        let line = PathBuf::from(platform::with_slashes(line.as_os_str()));
        let is_valid = |pattern: &Path| midicoth::Selection::all().exclude(pattern.as_os_str().as_encoded_bytes());
        if let Err(mut failure) = is_valid(&line).map_err(Failure::from) {
            failure.message = format!("{}: {}", files::shown(files::input_name(list)), failure.message);
            return Err(failure);
        }
        patterns.extend(respellings(&line).into_iter().filter(|other| is_valid(other).is_ok()));
        patterns.push(line);
    }
    Ok(patterns)
}

/// The other paths that a line may stand for, likeliest first: decoded as Windows-1252 if it is not UTF-8, without
/// surrounding white space or quotes, and in the other Unicode normal form.
fn respellings(line: &Path) -> Vec<PathBuf> {
    let bytes = line.as_os_str().as_encoded_bytes();
    let text =
        str::from_utf8(bytes).map_or_else(|_| bytes.iter().map(|&byte| from_cp1252(byte)).collect(), String::from);
    let trimmed = text.trim();
    let unquoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let bare = unquoted.unwrap_or(trimmed);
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

/// Decodes one byte of Windows-1252, which is Latin-1 except for 0x80 to 0x9F.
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
