//! Appends a snapshot to an archive in place, in the order of writes and syncs that `spec/snapshots.md` gives. Wherever
//! it stops, the archive ends with the old snapshot or with the new one. The *head record* at the start of the file
//! repeats the end record, so readers can find the last whole snapshot while the end is overwritten.
//!
//! Locks do not always exclude a second writer: two mounts of one network share may not see each other's. So before
//! each write, the appender checks that the file is still as it left it. If not, it stops without touching the file
//! again.

use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::event::EventKind;
use crate::crypto::random;
use crate::format::ending::{Ending, HEAD_OFFSET, SEALED_END_BYTES};
use crate::platform::{self, Status, bytes_of};
use crate::tree::disk::atomic_file::{CANNOT_SYNC, locked_error, overtaken_error};
use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The most that is written between two checks for another writer.
const MAX_WRITE_BYTES: usize = 512 << 10;

pub(super) struct Appender {
    file: Arc<File>,
    path: PathBuf,
    /// How the archive ends without the new snapshot.
    old_ending: Ending,
    /// The content of the head record, if that is intact.
    head: Option<Ending>,
    /// The length of the file as this writer last saw or made it; `None` after a call that failed.
    known_len: Option<u64>,
    /// Random bytes that follow this run's own at the end of the file. Another writer would cut them off.
    marker: [u8; 16],
    state: State,
    /// Where the next byte goes.
    offset: u64,
    control: Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// The file ends with the old end record.
    Clean,
    /// The file ends with the bytes of an interrupted run, which are not touched without need.
    Inherited,
    /// The file ends with this run's bytes, which are removed again unless they are committed.
    Begun,
    /// Nothing may be removed any more: the new end record may be there, or another writer has taken over.
    Ended,
}

impl Appender {
    /// Locks `file`. `seen` is its status from before it was read, and `head` the content of its head record.
    pub(super) fn new(
        file: File,
        path: &Path,
        seen: &Status,
        head: Option<Ending>,
        old_ending: Ending,
        control: &Control,
    ) -> Result<Self> {
        // The file itself is locked too: the lock on the temporary name does not exclude a writer that uses a hard
        // link.
        if let Err(TryLockError::WouldBlock) = platform::try_lock(&file) {
            return Err(locked_error(path));
        }
        let now = Status::of_file(&file).doing("look at", path)?;
        if (now.size, now.mtime) != (seen.size, seen.mtime) {
            return Err(overtaken_error(path));
        }
        Ok(Self {
            file: Arc::new(file),
            path: path.into(),
            old_ending,
            head,
            known_len: Some(now.size),
            marker: random()?,
            state: if now.size == old_ending.archive_len() {
                State::Clean
            } else {
                State::Inherited
            },
            offset: old_ending.offset,
            control: control.clone(),
        })
    }

    pub(super) fn file(&self) -> &Arc<File> {
        &self.file
    }

    pub(super) fn old_ending(&self) -> Ending {
        self.old_ending
    }

    pub(super) fn has_begun(&self) -> bool {
        self.state == State::Begun
    }

    /// Syncs the file, and returns whether the file system supports that.
    fn sync(&self) -> Result<bool> {
        platform::sync(&self.file).doing("sync", &self.path)
    }

    fn write_synced(&self, bytes: &[u8], offset: u64) -> Result<bool> {
        platform::write_all_at(&self.file, bytes, offset).doing("write", &self.path)?;
        self.sync()
    }

    fn set_len_synced(&mut self, len: u64) -> Result<()> {
        self.known_len = None;
        self.file.set_len(len).doing("write", &self.path)?;
        self.known_len = Some(len);
        self.sync().map(drop)
    }

    /// `None` if the file ends too soon.
    fn read_at<const LEN: usize>(&self, offset: u64) -> Result<Option<[u8; LEN]>> {
        let mut bytes = [0; LEN];
        match platform::read_exact_at(&self.file, &mut bytes, offset) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            outcome => outcome.map(|()| Some(bytes)).doing("read", &self.path),
        }
    }

    /// Whether the file has a snapshot that it did not have when it was opened.
    fn has_new_snapshot(&self, len: u64) -> Result<bool> {
        let ending_in = |offset: u64, record_of: fn(Ending) -> Vec<u8>| {
            let record = self.read_at::<SEALED_END_BYTES>(offset)?;
            Ok::<_, Error>(
                record.and_then(|record| Ending::parse_unchecked(&record).filter(|&it| record_of(it) == record)),
            )
        };
        let head = ending_in(HEAD_OFFSET, Ending::head_record)?;
        let end = ending_in(len.saturating_sub(SEALED_END_BYTES as u64), Ending::end_record)?;
        let is_new = |ending: &Ending| *ending != self.old_ending && Some(*ending) != self.head;
        Ok(head
            .iter()
            .chain(end.iter().filter(|end| end.archive_len() == len))
            .any(is_new))
    }

    /// Fails if another writer has changed the file.
    fn check_not_overtaken(&mut self) -> Result<()> {
        // On a network file system, opening a file is what drops the cached copy of it.
        drop(File::open(&self.path));
        let len = Status::of_file(&self.file).doing("look at", &self.path)?.size;
        let has_marker = self.offset == self.old_ending.offset || self.read_at(self.offset)? == Some(self.marker);
        let is_as_left = self.known_len.is_none_or(|known_len| len == known_len && has_marker);
        if self.state == State::Ended || !is_as_left || self.has_new_snapshot(len)? {
            self.state = State::Ended;
            return Err(overtaken_error(&self.path).with_hint(
                "the two programs could not see each other's locks, as on a network share; run this command again",
            ));
        }
        Ok(())
    }

    fn mend_head(&mut self) -> Result<()> {
        if self.head != Some(self.old_ending) {
            self.check_not_overtaken()?;
            self.write_synced(&self.old_ending.head_record(), HEAD_OFFSET)?;
            self.head = Some(self.old_ending);
        }
        Ok(())
    }

    fn begin(&mut self) -> Result<()> {
        if self.state != State::Begun {
            self.mend_head()?;
            self.check_not_overtaken()?;
            self.state = State::Begun;
            // A file that is longer than its head says tells readers not to look for the end record, which is about to
            // be overwritten.
            self.set_len_synced(self.old_ending.archive_len() + 1)?;
        }
        Ok(())
    }

    /// Cuts the archive back to the end of its last snapshot.
    pub(super) fn give_up(&mut self) -> Result<()> {
        self.mend_head()?;
        if self.state != State::Clean {
            self.check_not_overtaken()?;
            self.offset = self.old_ending.offset;
            self.write_synced(&self.old_ending.end_record(), self.offset)?;
            self.check_not_overtaken()?;
            self.set_len_synced(self.old_ending.archive_len())?;
            self.state = State::Clean;
        }
        Ok(())
    }

    /// Fails if the archive's path now names another file, which would lack the new snapshot.
    pub(super) fn check_path(&self) -> Result<()> {
        let named = platform::if_present(Status::of_path(&self.path, true)).doing("look at", &self.path)?;
        let own = Status::of_file(&self.file).doing("look at", &self.path)?;
        if named.is_none_or(|named| named.id != own.id) {
            return Err(Error::new(ErrorKind::Io, "another program has moved or replaced it meanwhile").at(&self.path));
        }
        Ok(())
    }

    /// Commits the snapshot that ends with `ending`. Without one, it removes what has been appended.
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
        self.check_not_overtaken()?;
        // A write that fails has not left a whole end record, so the run can still be taken back.
        self.known_len = None;
        platform::write_all_at(&self.file, &ending.end_record(), ending.offset).doing("write", &self.path)?;
        self.state = State::Ended;
        let hint = "the new snapshot may be in the archive; check with `mdc log` and `mdc t`";
        self.write_new_head(ending).map_err(|error| error.with_hint(hint))
    }

    fn write_new_head(&self, ending: Ending) -> Result<()> {
        self.sync()?;
        // The end record is read back first. A second writer that saw the old head would have cut this snapshot off.
        // One that saw the new end record has written this head itself, and may since have written a later one.
        let record = self.read_at::<SEALED_END_BYTES>(ending.offset)?;
        if record.is_none_or(|record| record[..] != ending.end_record()) {
            return Err(overtaken_error(&self.path));
        }
        self.write_synced(&ending.head_record(), HEAD_OFFSET)?;
        platform::check_written(&self.file).doing("close", &self.path)
    }
}

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.begin()?;
        self.check_not_overtaken()?;
        let bytes = &bytes[..bytes.len().min(MAX_WRITE_BYTES)];
        let marked = [bytes, &self.marker].concat();
        let len_before = self.known_len.take();
        platform::write_all_at(&self.file, &marked, self.offset)?;
        self.known_len = len_before.max(Some(self.offset + marked.len() as u64));
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Appender {
    fn drop(&mut self) {
        // If this fails, the bytes that stay are like those of a killed run, which readers pass over.
        if self.state == State::Begun {
            let _ = self.give_up();
        }
    }
}
