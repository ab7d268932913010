//! Completes the library's hint for a `--from-tar` input that another program must first decompress or convert. In `lz4
//! -dc FILE | mdc a ARCHIVE --from-tar -`, it fills in the user's file and arguments.

use super::shell;
use crate::failure::Failure;
use std::ffi::OsString;
use std::path::Path;

/// The end of such a hint as the library writes it, knowing neither the file nor the command line.
const PLACEHOLDERS: &str = "FILE | mdc a ARCHIVE --from-tar -";

/// Makes the hint ready to paste: it names `tar`, and repeats the command line with standard input in its place.
pub fn complete_hint(mut failure: Failure, tar: &Path) -> Failure {
    let start = failure.hint.as_ref().and_then(|hint| hint.strip_suffix(PLACEHOLDERS));
    if let Some((start, words)) = start.zip(command_reading_stdin(tar)) {
        let (tar, words) = (shell::command([tar]), shell::command(words));
        failure.hint = Some(format!("{start}{tar} | mdc {words}"));
    }
    failure
}

/// The program's arguments, with `-` in place of `tar`. `None` if they do not name `tar`, because it is standard input
/// already.
fn command_reading_stdin(tar: &Path) -> Option<Vec<OsString>> {
    let mut words = Vec::from_iter(std::env::args_os().skip(1));
    let joined = OsString::from_iter(["--from-tar=".as_ref(), tar.as_os_str()]);
    let is_flag_and_tar = |pair: &[OsString]| pair[0] == "--from-tar" && pair[1] == tar;
    match words.windows(2).position(is_flag_and_tar) {
        Some(flag) => words[flag + 1] = "-".into(),
        None => *words.iter_mut().find(|word| **word == joined)? = "--from-tar=-".into(),
    }
    Some(words)
}
