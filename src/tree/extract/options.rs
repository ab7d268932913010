//! [`ExtractOptions`]: what extraction does about existing files, owners, modes and paths.

use crate::base::error::Result;
use crate::base::event::Cause;
use crate::member::tally::Tally;
use crate::member::types::Member;
use crate::platform::{Directory, FileId, Status};
use std::fs::{File, Metadata};

/// What extraction does about a file that is already there. Directories merge in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overwrite {
    /// Keep it, with a warning.
    #[default]
    Warn,
    /// Keep it silently. This finishes an extraction that was interrupted.
    Skip,
    /// Replace it, once the new file is whole. Existing directories get the archive's mode and time too.
    Replace,
}

/// Whose the extracted files are. Only root sets owners.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owners {
    /// The account with the stored name or, without one, the stored number.
    #[default]
    ByName,
    /// The stored number.
    ByNumber,
    /// Whoever extracts them. Setuid and setgid bits and file capabilities are dropped.
    Unchanged,
}

/// How to extract.
#[derive(Clone, Debug, Default)]
pub struct ExtractOptions {
    pub(crate) overwrite: Overwrite,
    pub(crate) owners: Owners,
    pub(crate) no_xattrs: bool,
    pub(crate) umask: u32,
    pub(crate) no_privileges: bool,
    strip_components: usize,
    protected: Vec<FileId>,
    /// The protected files again, for file systems on which each spelling of a name has an inode number of its own.
    protected_by_metadata: Vec<Metadata>,
}

impl ExtractOptions {
    /// Keeps existing files, and restores all the metadata that this user may.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to do about files that are already there.
    #[must_use]
    pub fn overwrite(self, overwrite: Overwrite) -> Self {
        Self { overwrite, ..self }
    }

    /// How to set owners.
    #[must_use]
    pub fn owners(self, owners: Owners) -> Self {
        Self { owners, ..self }
    }

    /// With `false`, sets no extended attributes or ACLs.
    #[must_use]
    pub fn xattrs(self, xattrs: bool) -> Self {
        Self {
            no_xattrs: !xattrs,
            ..self
        }
    }

    /// Clears these bits from every mode. By default none are, whatever the process's umask.
    #[must_use]
    pub fn umask(self, umask: u32) -> Self {
        Self { umask, ..self }
    }

    /// With `false`, sets no setuid and setgid bits and no file capabilities, whoever the owner is.
    #[must_use]
    pub fn privileges(self, privileges: bool) -> Self {
        Self {
            no_privileges: !privileges,
            ..self
        }
    }

    /// Drops this many leading components from each path, and skips members that have no more.
    #[must_use]
    pub fn strip_components(self, strip_components: usize) -> Self {
        Self {
            strip_components,
            ..self
        }
    }

    /// Never replaces this very file, under any name. It is meant for the archive that is being read.
    pub fn protect_file(mut self, file: &File) -> Result<Self> {
        let status = Status::of_file(file)?;
        self.protected.push(status.id);
        if status.is_regular() {
            self.protected_by_metadata.push(file.metadata()?);
        }
        Ok(self)
    }

    /// Whether the file `name` in `directory`, whose status is `existing`, must never be replaced.
    pub(crate) fn protects(&self, directory: &Directory, name: &[u8], existing: &Status) -> bool {
        let is_there = |file| directory.is_same_file(name, existing, file);
        self.protected.contains(&existing.id) || self.protected_by_metadata.iter().any(is_there)
    }

    /// A member's path without the stripped components. It is empty if none are left.
    pub(crate) fn path_of<'m>(&self, member: &'m Member) -> &'m [u8] {
        let mut parts = member
            .path
            .splitn(self.strip_components.saturating_add(1), |&byte| byte == b'/');
        parts.nth(self.strip_components).unwrap_or_default()
    }

    pub(crate) fn note_existing(&self, member: &Member, tally: &mut Tally) {
        if self.overwrite == Overwrite::Warn {
            tally.warn_because(Cause::AlreadyExists, &member.path, "already exists and is kept");
        }
    }
}
