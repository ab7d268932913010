//! [`ResumeFile`]: keeps a run's finished blocks, and hands out those of an interrupted run. The file only saves time,
//! so no failure of it fails the run: there is a notice, and the run goes on without it.

use super::entries::{self, BlockPlace, Entry};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::EventKind;
use crate::base::reservation::Reservation;
use crate::base::text::format_size;
use crate::crypto::archive_key::ArchiveKey;
use crate::crypto::resume_key::ResumeKey;
use crate::crypto::secrets::KeyKind;
use crate::platform::{self, Directory, FileId, Status, bytes_of};
use std::collections::HashMap;
use std::fs::File;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

const PRIVATE_MODE: u32 = 0o600;
/// The memory for each block of an interrupted run, in this file's index and in the list of where blocks start.
const BYTES_PER_ENTRY: u64 = 320;
/// The blocks that are finished before the file is made wait in at most the spare memory divided by this.
const WAITING_FRACTION: u64 = 64;

/// Where the resume file of an archive is.
pub(crate) struct ResumeLocation {
    pub(crate) directory: Directory,
    pub(crate) name: Vec<u8>,
    /// The file's path, for messages.
    pub(crate) path: PathBuf,
    /// The user whom this process's new files in that directory belong to. Another user's file is never trusted.
    pub(crate) owner: u32,
}

pub(crate) struct ResumeFile {
    location: ResumeLocation,
    key: ResumeKey,
    /// The blocks of the interrupted run.
    earlier: HashMap<blake3::Hash, Entry>,
    /// No file is made until the run has lasted this long, so that a short run leaves nothing behind.
    delay: Duration,
    started: Instant,
    state: Mutex<State>,
    resumed: Once,
    /// Whether the file is encrypted to public keys, which cannot open it.
    needs_private_key: bool,
    memory: Reservation,
    control: Control,
}

enum State {
    /// There is no file yet. These are the bytes that it will start with.
    Waiting(Vec<u8>),
    Open {
        file: File,
        len: u64,
    },
    Removed,
}

impl ResumeFile {
    /// Takes over the file that an interrupted run has left, if it can be used. `key` is that of the archive being
    /// written. The other run may have had another, which `unwrap_key` gets back from its wrapped form.
    pub(crate) fn open(
        location: ResumeLocation,
        key: Option<&Arc<ArchiveKey>>,
        unwrap_key: impl FnOnce(Vec<u8>) -> Result<ArchiveKey>,
        delay: Duration,
        control: &Control,
    ) -> Self {
        let wrapped_key = key.map_or(&[][..], |key| &key.wrapped);
        let mut this = Self {
            location,
            key: ResumeKey::of(key.map(Arc::as_ref)),
            earlier: HashMap::new(),
            delay,
            started: Instant::now(),
            state: Mutex::new(State::Waiting(entries::header(wrapped_key))),
            resumed: Once::new(),
            needs_private_key: key.is_some_and(|key| key.kind() == KeyKind::Identity),
            memory: Reservation::empty(control),
            control: control.clone(),
        };
        if let Err(error) = this.take_over(wrapped_key, unwrap_key) {
            this.earlier.clear();
            this.notice(&format!("left by an interrupted run, but not used: {}", error.cause()));
        }
        this
    }

    fn take_over(&mut self, own_key: &[u8], unwrap_key: impl FnOnce(Vec<u8>) -> Result<ArchiveKey>) -> Result<()> {
        let ResumeLocation { directory, name, .. } = &self.location;
        if directory.status(name)?.is_none() {
            return Ok(());
        }
        let file = directory.open_for_writing(name)?;
        let status = Status::of_file(&file)?;
        if !status.is_regular() || status.link_count > 1 || status.uid != self.location.owner {
            return Err(Error::invalid("it is not this user's own file"));
        }
        let wrapped_key = entries::read_wrapped_key(&file);
        let wrapped_key = wrapped_key.ok_or_else(|| Error::damaged("it is damaged, or from another version of mdc"))?;
        let mut len = entries::header(&wrapped_key).len() as u64;
        let other_key = match wrapped_key.is_empty() == own_key.is_empty() {
            false => return Err(Error::key("that run had another encryption")),
            true if wrapped_key == own_key => None,
            true => Some(ResumeKey::of(Some(&unwrap_key(wrapped_key)?))),
        };
        let key = other_key.as_ref().unwrap_or(&self.key);
        while let Some(entry) = Entry::read(&file, key, len).filter(|entry| entry.end() <= status.size) {
            self.memory.grow(BYTES_PER_ENTRY)?;
            self.earlier.insert(entry.hash, entry);
            len = entry.end();
        }
        file.set_len(len)?;
        self.state = Mutex::new(State::Open { file, len });
        if let Some(key) = other_key {
            self.key = key;
        }
        Ok(())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn notice(&self, message: &str) {
        let path = bytes_of(&self.location.path);
        self.control.emit(EventKind::Notice, path, message);
    }

    /// The id of the file, if there is one, so that it is not packed along with the directory that it is in.
    pub(crate) fn id(&self) -> Option<FileId> {
        let status = self.location.directory.status(&self.location.name);
        status.ok().flatten().map(|status| status.id)
    }

    /// Where the interrupted run cut its blocks, in the order in which it finished them.
    pub(crate) fn earlier_places(&self) -> Vec<BlockPlace> {
        let mut entries = Vec::from_iter(self.earlier.values().filter(|entry| entry.place.len > 0));
        entries.sort_unstable_by_key(|entry| entry.end());
        entries.iter().map(|entry| entry.place).collect()
    }

    /// The name under which the result of doing `task` to `input` is kept.
    pub(crate) fn hash(&self, task: &str, input: &[u8]) -> blake3::Hash {
        self.key.hash(task, input)
    }

    /// The result that an interrupted run has kept under `hash`, if it is whole and has at most `max_len` bytes.
    pub(crate) fn recall(&self, hash: blake3::Hash, max_len: usize) -> Option<Vec<u8>> {
        let entry = self.earlier.get(&hash)?;
        let bytes = match &*self.state() {
            State::Open { file, len } => entry.bytes(file, &self.key, max_len).inspect(|_| self.announce(*len)),
            _ => None,
        }?;
        self.resumed
            .call_once(|| self.notice("resuming from the finished blocks of an interrupted run"));
        Some(bytes)
    }

    /// Keeps a result, in case this run is interrupted; with no bytes, it keeps only the block's place. The file is not
    /// synced: what a power cut takes is coded again.
    pub(crate) fn keep(&self, hash: blake3::Hash, place: BlockPlace, bytes: Vec<u8>) {
        if bytes.is_empty() && self.earlier.contains_key(&hash) {
            return;
        }
        let kept = entries::encode(&self.key, hash, place, bytes).and_then(|parts| Ok(self.append(&parts)?));
        if let Err(error) = kept {
            self.give_up(error.cause());
        }
    }

    fn append(&self, parts: &[Vec<u8>]) -> io::Result<()> {
        let mut state = self.state();
        if let State::Waiting(waiting) = &mut *state {
            if self.started.elapsed() < self.delay || self.control.check_cancelled().is_err() {
                let len = parts.iter().map(Vec::len).sum::<usize>() + waiting.len();
                if len as u64 <= self.memory.spare_bytes() / WAITING_FRACTION {
                    parts.iter().for_each(|part| waiting.extend(part));
                }
                return Ok(());
            }
            self.remove_name()?;
            let file = self.location.directory.create_file(&self.location.name, PRIVATE_MODE)?;
            platform::write_all_at(&file, waiting, 0)?;
            let len = waiting.len() as u64;
            *state = State::Open { file, len };
        }
        if let State::Open { file, len } = &mut *state {
            for part in parts {
                platform::write_all_at(file, part, *len)?;
                *len += part.len() as u64;
            }
            self.announce(*len);
        }
        Ok(())
    }

    /// Prepares the notice that tells, if this run is stopped, what it leaves behind.
    fn announce(&self, len: u64) {
        let (size, key) = (
            format_size(len),
            if self.needs_private_key {
                ", given an identity,"
            } else {
                ""
            },
        );
        let message = format!("{size} of finished blocks are kept here; the same command{key} goes on from them");
        self.control.set_stop_notice(&self.location.path, Some(message));
    }

    fn remove_name(&self) -> io::Result<()> {
        platform::if_present(self.location.directory.remove_file(&self.location.name)).map(drop)
    }

    /// Removes the file if the run has ended in `outcome` with a complete archive. So it does if verifying has found
    /// damage, which may be in a block that is kept here.
    pub(crate) fn conclude<T>(&self, outcome: &Result<T>, has_verified: bool) {
        match outcome {
            Ok(_) if !self.earlier.is_empty() && !self.resumed.is_completed() => {
                self.notice("removed: it has the work of an interrupted run, for which this one had no use");
            }
            Ok(_) => {}
            Err(error) if has_verified && error.kind() == ErrorKind::Damaged => {}
            Err(_) => return,
        }
        self.remove();
    }

    fn remove(&self) {
        // The lock is held until the room is free, so that no writer tries again too soon.
        let mut state = self.state();
        *state = State::Removed;
        self.control.set_stop_notice(&self.location.path, None);
        if let Err(error) = self.id().map_or(Ok(()), |_| self.remove_name()) {
            self.notice(&format!("not needed, but not removed: {}", Error::from(error).cause()));
        }
    }

    fn give_up(&self, cause: &str) {
        self.remove();
        self.notice(&format!("finished blocks are no longer kept for resuming: {cause}"));
    }

    /// Removes the file if `error`, from writing the archive, says that the disk is full. Returns whether the
    /// write is worth another try, as it also is if a job has just removed the file for the same reason.
    pub(crate) fn makes_room_after(&self, error: &io::Error) -> bool {
        let is_full = matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
        if is_full && matches!(*self.state(), State::Open { .. }) {
            self.give_up("the archive needs the room");
        }
        is_full && matches!(*self.state(), State::Removed)
    }
}

impl Drop for ResumeFile {
    fn drop(&mut self) {
        if let Some(message) = self.control.set_stop_notice(&self.location.path, None) {
            self.notice(&message);
        }
    }
}

impl fmt::Debug for ResumeFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location.path.fmt(out)
    }
}
