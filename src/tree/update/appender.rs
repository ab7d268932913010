//! Appends a part to an archive in place, by the steps of `spec/snapshots.md`. Wherever it stops, the archive ends with
//! the old snapshot or with the new one.

use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::event::EventKind;
use crate::format::ending::{Ending, HEAD_OFFSET};
use crate::platform::{self, Status, bytes_of};
use crate::tree::disk::atomic_file::{CANNOT_SYNC, locked_error, overtaken_error};
use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(super) struct Appender {
    file: File,
    path: PathBuf,
    /// How the archive ends without the new part.
    old_ending: Ending,
    has_right_head: bool,
    state: State,
    /// Where the next byte goes.
    offset: u64,
    control: Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The file ends with the old end record.
    Clean,
    /// It ends with what an earlier run left, which is not touched without need.
    Inherited,
    /// It ends with this run's bytes, which are taken back unless they are committed.
    Begun,
    /// The new end record may be there.
    Committed,
}

impl Appender {
    /// `seen` is the file as it was before it was read, and `head` what its head said.
    pub(super) fn new(
        file: File,
        path: &Path,
        seen: &Status,
        head: Option<Ending>,
        old_ending: Ending,
        control: &Control,
    ) -> Result<Self> {
        // The temporary name keeps off only the writers that use this path, and not those that use a hard link.
        if let Err(TryLockError::WouldBlock) = platform::try_lock(&file) {
            return Err(locked_error(path));
        }
        let now = Status::of_file(&file).doing("look at", path)?;
        if (now.size, now.mtime) != (seen.size, seen.mtime) {
            return Err(overtaken_error(path));
        }
        Ok(Self {
            file,
            path: path.into(),
            old_ending,
            has_right_head: head == Some(old_ending),
            state: if now.size == old_ending.archive_len() {
                State::Clean
            } else {
                State::Inherited
            },
            offset: old_ending.offset,
            control: control.clone(),
        })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn old_ending(&self) -> Ending {
        self.old_ending
    }

    pub(super) fn has_begun(&self) -> bool {
        self.state == State::Begun
    }

    /// Returns whether the file system can sync.
    fn sync(&self) -> Result<bool> {
        platform::sync(&self.file).doing("sync", &self.path)
    }

    fn write_synced(&self, bytes: &[u8], offset: u64) -> Result<bool> {
        platform::write_all_at(&self.file, bytes, offset).doing("write", &self.path)?;
        self.sync()
    }

    fn set_len_synced(&self, len: u64) -> Result<()> {
        self.file.set_len(len).doing("write", &self.path)?;
        self.sync().map(drop)
    }

    fn mend_head(&mut self) -> Result<()> {
        if !self.has_right_head {
            self.write_synced(&self.old_ending.head_record(), HEAD_OFFSET)?;
            self.has_right_head = true;
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<()> {
        if self.state != State::Begun {
            self.mend_head()?;
            self.state = State::Begun;
            // One byte more tells readers not to look for the end record that is about to be overwritten.
            self.set_len_synced(self.old_ending.archive_len() + 1)?;
        }
        Ok(())
    }

    /// Leaves the archive as it was after its last snapshot.
    pub(super) fn give_up(&mut self) -> Result<()> {
        self.mend_head()?;
        if self.state != State::Clean {
            self.write_synced(&self.old_ending.end_record(), self.old_ending.offset)?;
            self.set_len_synced(self.old_ending.archive_len())?;
            self.state = State::Clean;
        }
        Ok(())
    }

    /// Fails if the archive's path has passed to another file, in which the snapshot would be missing.
    pub(super) fn check_path(&self) -> Result<()> {
        let named = platform::if_present(Status::of_path(&self.path, true)).doing("look at", &self.path)?;
        let own = Status::of_file(&self.file).doing("look at", &self.path)?;
        if named.is_none_or(|named| named.id != own.id) {
            return Err(Error::new(ErrorKind::Io, "another program has moved or replaced it meanwhile").at(&self.path));
        }
        Ok(())
    }

    /// Commits the part that has this `ending`, or gives up if there is none.
    pub(super) fn finish(&mut self, ending: Option<Ending>) -> Result<()> {
        match ending {
            Some(ending) => self.commit(ending),
            None => self.give_up(),
        }
    }

    fn commit(&mut self, ending: Ending) -> Result<()> {
        if !self.sync()? {
            self.control.emit(EventKind::Notice, bytes_of(&self.path), CANNOT_SYNC);
        }
        platform::check_written(&self.file).doing("write", &self.path)?;
        self.control.check_cancelled()?;
        // A write that fails has not left a whole end record, so the run can still be taken back.
        platform::write_all_at(&self.file, &ending.end_record(), ending.offset).doing("write", &self.path)?;
        self.state = State::Committed;
        let finished = self
            .sync()
            .and_then(|_| self.write_synced(&ending.head_record(), HEAD_OFFSET));
        let closed = finished.and_then(|_| platform::check_written(&self.file).doing("close", &self.path));
        closed.map_err(|error| error.with_hint("the new snapshot may be in the archive; `mdc log` and `mdc t` tell"))
    }
}

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.begin()?;
        platform::write_all_at(&self.file, bytes, self.offset)?;
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Appender {
    fn drop(&mut self) {
        // If this fails, what stays is an unfinished run like any other.
        if self.state == State::Begun {
            let _ = self.give_up();
        }
    }
}
