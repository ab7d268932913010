//! Temporary files that are either *published* (renamed to their final name) or removed, even when another thread
//! cancels the work. Each is locked while in use, which tells it from a *leftover* of a killed process.
//!
//! A file can be renamed only after [`PendingFile::close`] has succeeded, since NFS and quotas may report a failed
//! write only then.

use super::absence::if_present;
use super::node::Node;
use super::status::{FileId, Status};
use super::system::{Directory, close, try_lock_temp};
use std::fs::{File, TryLockError};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How often to try for a temporary name while other processes keep creating or removing it.
const CLAIM_ATTEMPTS: usize = 20;
/// The mode of a temporary file. It is private until it is given its final mode.
const PRIVATE_MODE: u32 = 0o600;

/// A directory, and a name in it.
type Location = Arc<(Directory, Vec<u8>)>;

/// The temporary names in use. One lock covers creating, renaming and abandoning them, so none can appear after a
/// cancellation.
#[derive(Clone, Default)]
pub(crate) struct TempRegistry {
    locations: Arc<Mutex<Vec<Location>>>,
    abandoned: Arc<AtomicBool>,
}

/// What to do when the name that is needed is already taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

impl TempRegistry {
    fn lock(&self) -> MutexGuard<'_, Vec<Location>> {
        self.locations.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock_unless_abandoned(&self) -> io::Result<MutexGuard<'_, Vec<Location>>> {
        let locations = self.lock();
        if self.is_abandoned() {
            Err(io::Error::other("cancelled"))
        } else {
            Ok(locations)
        }
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }

    /// Removes every temporary file, and refuses new ones from now on.
    pub(crate) fn abandon(&self) {
        let mut locations = self.lock();
        self.abandoned.store(true, Relaxed);
        for location in locations.drain(..) {
            let _ = location.0.remove_file(&location.1);
        }
    }

    /// Creates a private file, which stays locked for as long as it has this name.
    ///
    /// Fails with `WouldBlock` if another process is using the name. For `in_doubt`, see [`clear_leftover`].
    pub(crate) fn create_file(
        &self,
        directory: &Directory,
        name: &[u8],
        in_doubt: Existing,
    ) -> io::Result<PendingFile> {
        let (temp_name, file) = self.claim(directory, name, in_doubt, || {
            let file = directory.create_file(name, PRIVATE_MODE)?;
            // Other errors are ignored: on a file system without locks, the exclusive creation serves as the lock.
            if let Err(TryLockError::WouldBlock) = try_lock_temp(&file) {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            // Before the lock was taken, another process may have removed the file as a leftover.
            if Status::of_file(&file).is_ok_and(|status| status.link_count == 0) {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
            Ok(file)
        })?;
        Ok(PendingFile { temp_name, file })
    }

    pub(crate) fn create_node(&self, directory: &Directory, name: &[u8], node: Node<'_>) -> io::Result<TempName> {
        let (temp_name, ()) = self.claim(directory, name, Existing::Replace, || directory.create_node(name, node))?;
        Ok(temp_name)
    }

    /// Calls `create` until it gets the name, clearing any leftover in between, and registers the name.
    fn claim<T>(
        &self,
        directory: &Directory,
        name: &[u8],
        in_doubt: Existing,
        create: impl Fn() -> io::Result<T>,
    ) -> io::Result<(TempName, T)> {
        let mut locations = self.lock_unless_abandoned()?;
        for _ in 0..CLAIM_ATTEMPTS {
            let created = match create() {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                    clear_leftover(directory, name, in_doubt)?;
                    continue;
                }
                outcome => outcome?,
            };
            let id = match directory.status(name) {
                Ok(Some(status)) => status.id,
                Ok(None) => continue,
                Err(error) => {
                    let _ = directory.remove_file(name);
                    return Err(error);
                }
            };
            let location = Arc::new((directory.clone(), name.to_vec()));
            locations.push(location.clone());
            return Ok((
                TempName {
                    registry: self.clone(),
                    location,
                    id,
                    lock: None,
                },
                created,
            ));
        }
        Err(io::ErrorKind::WouldBlock.into())
    }
}

/// Removes a file that a killed process left under a temporary name. Fails with `WouldBlock` if its owner is still
/// running.
///
/// If the lock cannot be tested, as on a file system without locks, `in_doubt` decides whether the file is removed.
/// Keeping it is an `AlreadyExists` error that wraps the cause.
pub(crate) fn clear_leftover(directory: &Directory, name: &[u8], in_doubt: Existing) -> io::Result<()> {
    let _lock = match lock_leftover(directory, name) {
        Ok(None) => return Ok(()),
        Ok(lock) => lock,
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Err(error),
        Err(error) if in_doubt == Existing::Keep => return Err(io::Error::new(io::ErrorKind::AlreadyExists, error)),
        Err(_) => None,
    };
    if_present(directory.remove_file(name)).map(drop)
}

/// Opens and locks a leftover. `None` if the name is free, or now belongs to another file.
fn lock_leftover(directory: &Directory, name: &[u8]) -> io::Result<Option<File>> {
    let Some(found) = directory.status(name)? else {
        return Ok(None);
    };
    if !found.is_regular() {
        return Err(io::Error::other("it is not a regular file"));
    }
    // NFS locks only files that are open for writing.
    let opened = directory.open_for_writing(name).or_else(|_| directory.open_entry(name));
    let Some(file) = if_present(opened)? else {
        return Ok(None);
    };
    try_lock_temp(&file)?;
    let is_still_there = directory.status(name)?.is_some_and(|now| now.id == found.id);
    Ok(is_still_there.then_some(file))
}

/// A file that is being written under a temporary name.
pub(crate) struct PendingFile {
    // This field is declared first, so that on drop the name is removed before the lock is released.
    temp_name: TempName,
    file: File,
}

impl PendingFile {
    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn close(self) -> io::Result<TempName> {
        let Self { file, mut temp_name } = self;
        // A duplicate of the descriptor keeps the lock. Nothing is written through it.
        let lock = temp_name.lock.insert(file.try_clone()?);
        close(file)?;
        // On macOS, FAT and exFAT derive a file's id from its first cluster, which the empty file did not have yet.
        if cfg!(target_os = "macos") {
            temp_name.id = Status::of_file(lock)?.id;
        }
        Ok(temp_name)
    }
}

/// A complete file or link under a temporary name. It is removed on drop, unless it has been published.
pub(crate) struct TempName {
    registry: TempRegistry,
    location: Location,
    id: FileId,
    lock: Option<File>,
}

impl TempName {
    pub(crate) fn name(&self) -> &[u8] {
        &self.location.1
    }

    pub(crate) fn id(&self) -> FileId {
        self.id
    }

    /// Renames the entry to `final_name`, after checking that the temporary name is still ours.
    pub(crate) fn publish(&self, final_name: &[u8], existing: Existing) -> io::Result<()> {
        let mut locations = self.registry.lock_unless_abandoned()?;
        let (directory, name) = &*self.location;
        let is_ours = directory.status(name)?.is_some_and(|status| status.id == self.id);
        match existing {
            _ if !is_ours => {}
            Existing::Keep => directory.rename_unless_taken(name, final_name)?,
            Existing::Replace => directory.rename(name, final_name)?,
        }
        locations.retain(|location| !Arc::ptr_eq(location, &self.location));
        if is_ours {
            Ok(())
        } else {
            Err(io::Error::other("another program has removed the temporary file"))
        }
    }
}

impl Drop for TempName {
    fn drop(&mut self) {
        for location in self
            .registry
            .lock()
            .extract_if(.., |location| Arc::ptr_eq(location, &self.location))
        {
            let _ = location.0.remove_file(&location.1);
        }
    }
}
