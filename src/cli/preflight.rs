//! Refusals that would otherwise come only after somebody has typed a password.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::files;
use midicoth::{AtomicFile, Error, KeyKind, ReadOptions, Sources, Update, WriteOptions};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

/// A dry run for a new archive, which refuses bad options, and `sources` that yield nothing.
pub fn check_input(options: &WriteOptions, sources: Option<&Sources>, archive: &Path, console: &Console) -> Outcome {
    let mut update = Update::dry_run("", &ReadOptions::new(), options, &console.control)?;
    if let Some(sources) = sources {
        update
            .add_tree(sources)
            .and_then(|()| update.changes())
            .about(archive)?;
    }
    Ok(())
}

/// That its directory is there, and that it is neither locked nor write-protected.
pub fn check_writable(archive: &Path, console: &Console) -> Outcome {
    drop(AtomicFile::create(archive, &console.control)?);
    match File::options().write(true).open(archive) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot("open", error)).about(archive),
        _ => Ok(()),
    }
}

/// That the archive is opened by this kind of key.
pub fn check_key_kind(archive: &Path, found: Option<KeyKind>, wanted: KeyKind) -> Outcome {
    let misfit = match found {
        _ if found == Some(wanted) => return Ok(()),
        None => "the archive is not encrypted",
        Some(KeyKind::Password) => "the archive is encrypted with a password, and not to a public key",
        Some(_) => "the archive is encrypted to a public key, and not with a password",
    };
    Err(Failure::key(
        format!("{}: {misfit}", files::shown(archive)),
        "`mdc repack` sets or changes the encryption",
    ))
}

/// That what `-C` names is a directory, or may yet become one.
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
