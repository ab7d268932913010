//! The hint for a tar that another program has to decompress or convert first.

use crate::failure::Failure;
use crate::shell;
use std::ffi::OsString;
use std::path::Path;

/// How the library ends such a hint, as it knows neither name.
const PLACEHOLDERS: &str = "FILE | mdc a ARCHIVE --from-tar -";

/// Makes the hint ready to paste: it names `tar`, and repeats the command line with standard input in its place.
pub fn complete_hint(mut failure: Failure, tar: &Path) -> Failure {
    let start = failure.hint.as_ref().and_then(|hint| hint.strip_suffix(PLACEHOLDERS));
    if let Some((start, words)) = start.zip(command_reading_stdin(tar)) {
        failure.hint = Some(format!(
            "{start}{} | mdc {}",
            shell::command([tar]),
            shell::command(words)
        ));
    }
    failure
}

/// `None` if the command line does not name `tar`, which then is standard input already.
fn command_reading_stdin(tar: &Path) -> Option<Vec<OsString>> {
    let mut words = Vec::from_iter(std::env::args_os().skip(1));
    let joined = OsString::from_iter(["--from-tar=".as_ref(), tar.as_os_str()]);
    if let Some(flag) = words
        .windows(2)
        .position(|pair| pair[0] == "--from-tar" && pair[1] == tar)
    {
        words[flag + 1] = "-".into();
    } else {
        *words.iter_mut().find(|word| **word == joined)? = "--from-tar=-".into();
    }
    Some(words)
}
