//! Checks that run before a password prompt, so that nobody types a password only to get an unrelated error. The
//! library would find the same problems later.

use crate::failure::{About, Outcome};
use crate::io::console::Console;
use midicoth::{AtomicFile, Error, ReadOptions, Sources, Update, WriteOptions};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

/// Catches invalid `options`, and `sources` in which there is nothing to add, by a dry run for a new archive.
pub fn check_input(options: &WriteOptions, sources: Option<&Sources>, archive: &Path, console: &Console) -> Outcome {
    let mut update = Update::dry_run("", &ReadOptions::new(), options, &console.control)?;
    if let Some(sources) = sources {
        update.add_tree(sources).about(archive)?;
        update.changes().about(archive)?;
    }
    Ok(())
}

/// Checks that the archive's directory exists, and that the archive is neither locked nor write-protected.
pub fn check_writable(archive: &Path, console: &Console) -> Outcome {
    drop(AtomicFile::create(archive, &console.control)?);
    match File::options().write(true).open(archive) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot("open", error)).about(archive),
        _ => Ok(()),
    }
}

/// Checks that the value of `-C` is a directory. With `may_be_missing`, it need not exist yet.
pub fn check_directory(directory: &Path, may_be_missing: bool) -> Outcome {
    let error = match directory.metadata() {
        Ok(found) if found.is_dir() => return Ok(()),
        Err(error) if may_be_missing && error.kind() == ErrorKind::NotFound => return Ok(()),
        Ok(_) => ErrorKind::NotADirectory.into(),
        Err(error) => error,
    };
    Err(cannot("enter", error)).about(directory)
}

fn cannot(action: &str, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot {action}: {}", Error::from(error)))
}
