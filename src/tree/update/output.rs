//! Where an update's new records go.

use super::appender::Appender;
use crate::tree::disk::atomic_file::AtomicFile;
use std::io::{self, Write};

pub(crate) enum Output {
    /// In a dry run.
    Nowhere,
    /// A whole archive, which is renamed into place.
    Whole(Box<AtomicFile>),
    /// One more snapshot.
    Appended(Box<Appended>),
}

pub(crate) struct Appended {
    // Declared first, so that a run is taken back while the lock is held.
    pub(super) appender: Appender,
    /// The lock, and the place for a new archive if one is needed.
    pub(super) temporary: AtomicFile,
    /// Whether the archive has just been given snapshots, and so is that temporary file.
    pub(super) is_converted: bool,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Nowhere => Ok(bytes.len()),
            Self::Whole(archive) => archive.file().write(bytes),
            Self::Appended(appended) => appended.appender.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
