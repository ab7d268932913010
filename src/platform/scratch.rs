//! Temporary names that either become a final name or go away, even when another thread cancels the work.
//!
//! A file gets its final name only by way of [`PendingFile::close`], so no late write error goes unheard.

use super::absence::if_present;
use super::node::Node;
use super::status::{FileId, Status};
use super::system::{Directory, close, try_lock_scratch};
use std::fs::{File, TryLockError};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const CLAIM_ATTEMPTS: usize = 20;
/// Nobody else may read a file before it has its own mode.
const PRIVATE_MODE: u32 = 0o600;

type Location = Arc<(Directory, Vec<u8>)>;

/// The temporary names in use. Making, publishing and abandoning them take turns under one lock.
#[derive(Clone, Default)]
pub(crate) struct ScratchRegistry {
    locations: Arc<Mutex<Vec<Location>>>,
    abandoned: Arc<AtomicBool>,
}

/// What to do about a file that already has a name that is needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

impl ScratchRegistry {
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

    pub(crate) fn abandon(&self) {
        let mut locations = self.lock();
        self.abandoned.store(true, Relaxed);
        for location in locations.drain(..) {
            let _ = location.0.remove_file(&location.1);
        }
    }

    /// Makes a private file, which stays locked for as long as it has this name.
    ///
    /// Fails with `WouldBlock` if another process has the name, and as [`clear_leftover`] does.
    pub(crate) fn create_file(
        &self,
        directory: &Directory,
        name: &[u8],
        in_doubt: Existing,
    ) -> io::Result<PendingFile> {
        let (scratch, file) = self.claim(directory, name, in_doubt, || {
            let file = directory.create_file(name, PRIVATE_MODE)?;
            // On a file system without locks, having made the name is the lock.
            if let Err(TryLockError::WouldBlock) = try_lock_scratch(&file) {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            // Before the lock, another process may have taken it for a leftover.
            if Status::of_file(&file).is_ok_and(|status| status.name_count == 0) {
                return Err(io::ErrorKind::AlreadyExists.into());
            }
            Ok(file)
        })?;
        Ok(PendingFile { scratch, file })
    }

    pub(crate) fn create_node(&self, directory: &Directory, name: &[u8], node: Node<'_>) -> io::Result<Scratch> {
        let (scratch, ()) = self.claim(directory, name, Existing::Replace, || directory.create_node(name, node))?;
        Ok(scratch)
    }

    fn claim<T>(
        &self,
        directory: &Directory,
        name: &[u8],
        in_doubt: Existing,
        create: impl Fn() -> io::Result<T>,
    ) -> io::Result<(Scratch, T)> {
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
                Scratch {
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

/// Removes what a killed process has left under a temporary name. Fails with `WouldBlock` if its owner is alive.
///
/// Where the lock cannot be tested, `in_doubt` decides; keeping it is then an `AlreadyExists` around the cause.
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

/// `None` if the name is free, or has passed to another file meanwhile.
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
    try_lock_scratch(&file)?;
    let is_still_there = directory.status(name)?.is_some_and(|now| now.id == found.id);
    Ok(is_still_there.then_some(file))
}

/// A file that is being written under a temporary name.
pub(crate) struct PendingFile {
    // Declared first, so that the name goes before the lock does.
    scratch: Scratch,
    file: File,
}

impl PendingFile {
    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn close(self) -> io::Result<Scratch> {
        let Self { file, mut scratch } = self;
        // The lock lives on in a duplicate, through which nothing is ever written.
        let lock = scratch.lock.insert(file.try_clone()?);
        close(file)?;
        // On macOS, FAT and exFAT number a file by its first cluster, which it lacked when it was made.
        if cfg!(target_os = "macos") {
            scratch.id = Status::of_file(lock)?.id;
        }
        Ok(scratch)
    }
}

/// A temporary name of something that is whole. It is removed on drop unless it was published.
pub(crate) struct Scratch {
    registry: ScratchRegistry,
    location: Location,
    id: FileId,
    lock: Option<File>,
}

impl Scratch {
    pub(crate) fn name(&self) -> &[u8] {
        &self.location.1
    }

    pub(crate) fn id(&self) -> FileId {
        self.id
    }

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

impl Drop for Scratch {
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
