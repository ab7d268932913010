//! Temporary names that either become a final name or go away, even when another thread cancels the work.

use super::directory::Directory;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Entry = Arc<(Directory, Vec<u8>)>;

/// The temporary names in use. Making, publishing and abandoning them take turns under one lock.
#[derive(Clone, Default)]
pub(crate) struct ScratchRegistry {
    entries: Arc<Mutex<Vec<Entry>>>,
    abandoned: Arc<AtomicBool>,
}

/// What to do about a file that already has the final name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Existing {
    Keep,
    Replace,
}

impl ScratchRegistry {
    fn lock(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock_unless_abandoned(&self) -> io::Result<MutexGuard<'_, Vec<Entry>>> {
        let entries = self.lock();
        if self.is_abandoned() { Err(io::Error::other("cancelled")) } else { Ok(entries) }
    }

    pub(crate) fn is_abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }

    pub(crate) fn abandon(&self) {
        let mut entries = self.lock();
        self.abandoned.store(true, Relaxed);
        for entry in entries.drain(..) {
            let _ = entry.0.remove_file(&entry.1);
        }
    }

    /// Takes charge of `name` once `create` has made it.
    pub(crate) fn create<T>(
        &self,
        directory: &Directory,
        name: Vec<u8>,
        create: impl FnOnce(&[u8]) -> io::Result<T>,
    ) -> io::Result<(Scratch, T)> {
        let mut entries = self.lock_unless_abandoned()?;
        let created = create(&name)?;
        let entry = Arc::new((directory.clone(), name));
        entries.push(entry.clone());
        Ok((Scratch { registry: self.clone(), entry }, created))
    }
}

/// A temporary name, removed on drop unless it was published.
pub(crate) struct Scratch {
    registry: ScratchRegistry,
    entry: Entry,
}

impl Scratch {
    pub(crate) fn name(&self) -> &[u8] {
        &self.entry.1
    }

    pub(crate) fn publish(self, final_name: &[u8], existing: Existing) -> io::Result<()> {
        let mut entries = self.registry.lock_unless_abandoned()?;
        let (directory, name) = &*self.entry;
        match existing {
            Existing::Keep => directory.rename_unless_taken(name, final_name)?,
            Existing::Replace => directory.rename(name, final_name)?,
        }
        entries.retain(|entry| !Arc::ptr_eq(entry, &self.entry));
        Ok(())
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        for entry in self.registry.lock().extract_if(.., |entry| Arc::ptr_eq(entry, &self.entry)) {
            let _ = entry.0.remove_file(&entry.1);
        }
    }
}
