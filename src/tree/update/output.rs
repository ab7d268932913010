//! The destination of an update's new records.

use super::appender::Appender;
use crate::tree::disk::atomic_file::AtomicFile;
use std::io::{self, Write};

pub(crate) enum Output {
    /// A dry run, which writes nothing.
    Nowhere,
    /// A whole archive, which is renamed into place.
    Whole(Box<AtomicFile>),
    /// One more snapshot.
    Appended(Box<Appended>),
}

pub(crate) struct Appended {
    // Declared first and so dropped first: unfinished bytes are removed while `temporary` still holds the lock.
    pub(super) appender: Appender,
    /// Holds the lock, and takes the new archive if one has to be written.
    pub(super) temporary: AtomicFile,
    /// Whether the archive has just been converted to snapshots, so that the file being appended to is `temporary`.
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
