//! Puts one member on disk. Each is made under a private temporary name, and gets its own only once it is whole.

use super::attributes::{Attributes, Target};
use super::destination::{Destination, Missing};
use super::extract_options::{ExtractOptions, Overwrite};
use crate::error::Error;
use crate::format::member::{Kind, Member};
use crate::system::{Directory, Existing, FileId, Node, Scratch, Status};
use crate::tally::Tally;
use std::collections::HashSet;
use std::fs::File;
use std::io;

const OWNER_ALL: u32 = 0o700;

/// Why a member was not placed.
pub(super) enum Setback {
    /// A file is there, and the options say to keep it.
    Exists,
    Disk(io::Error),
    Archive(Error),
}

impl From<io::Error> for Setback {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        Self::Archive(error)
    }
}

pub(super) struct Placer {
    pub(super) tally: Tally,
    destination: Destination,
    attributes: Attributes,
    replaces: bool,
    resumes: bool,
    /// Two members can share a name on a volume that folds case, or once components are stripped.
    written: HashSet<FileId>,
}

impl Placer {
    pub(super) fn new(destination: Destination, options: &ExtractOptions, tally: Tally) -> Self {
        let (attributes, replaces) = (Attributes::new(options), options.overwrite == Overwrite::Replace);
        Self {
            tally,
            destination,
            attributes,
            replaces,
            resumes: options.overwrite == Overwrite::Skip,
            written: HashSet::new(),
        }
    }

    fn check_replaceable(&self, existing: Status) -> Result<(), Setback> {
        if self.written.contains(&existing.id) {
            return Err(io::Error::other("another member has just been extracted under this name").into());
        }
        if self.replaces { Ok(()) } else { Err(Setback::Exists) }
    }

    /// Makes a directory, or merges with one. Returns whether [`Placer::finish_directory`] is due.
    pub(super) fn start_directory(&mut self, member: &Member, path: &[u8]) -> Result<bool, Setback> {
        let (parent, name) = self.destination.locate(path, Missing::Create)?;
        // Nobody else may write here before the extraction is done.
        let unfinished_mode = member.mode & 0o055 | OWNER_ALL;
        match parent.status(name)? {
            Some(existing) if existing.is_directory => {
                if self.replaces && existing.mode & OWNER_ALL != OWNER_ALL {
                    parent.set_mode(name, existing.mode | OWNER_ALL)?;
                }
                return Ok(self.replaces || self.resumes && existing.mode & 0o777 == unfinished_mode);
            }
            Some(existing) if existing.is_symlink => return Err(io::Error::other("a symlink is in its place").into()),
            Some(existing) => {
                self.check_replaceable(existing)?;
                parent.remove_file(name)?;
            }
            None => {}
        }
        parent.create_directory(name, unfinished_mode)?;
        Ok(true)
    }

    pub(super) fn finish_directory(&mut self, member: &Member, path: &[u8]) -> Result<(), Setback> {
        let (parent, name) = self.destination.locate(path, Missing::Fail)?;
        self.attributes.apply(member, Target::Open(&parent.open_entry(name)?), &mut self.tally);
        Ok(())
    }

    pub(super) fn place_file(
        &mut self,
        member: &Member,
        path: &[u8],
        fill: impl FnOnce(&File) -> Result<(), Setback>,
    ) -> Result<(), Setback> {
        let (parent, name, existing) = self.vacancy(path)?;
        let (scratch, file) = self.create_scratch(&parent, |name| parent.create_file(name, 0o600))?;
        fill(&file)?;
        self.attributes.apply(member, Target::Open(&file), &mut self.tally);
        if existing.is_some() {
            // A crash must not turn the good file into an empty one.
            file.sync_all()?;
        }
        self.publish(scratch, &parent, name, existing)
    }

    pub(super) fn place_node(&mut self, member: &Member, path: &[u8]) -> Result<(), Setback> {
        let node = match (member.kind, member.device) {
            (Kind::Symlink, _) => Node::Symlink(&member.target),
            (Kind::CharDevice, (major, minor)) => Node::CharDevice(major, minor),
            (Kind::BlockDevice, (major, minor)) => Node::BlockDevice(major, minor),
            _ => Node::Fifo,
        };
        let (parent, name, existing) = self.vacancy(path)?;
        let (scratch, ()) = self.create_scratch(&parent, |name| parent.create_node(name, node))?;
        self.attributes.apply(member, Target::Named(&parent, scratch.name()), &mut self.tally);
        self.publish(scratch, &parent, name, existing)
    }

    /// Links `path` to the file just extracted at `first`, or copies that where links cannot be made.
    pub(super) fn place_hard_link(&mut self, member: &Member, path: &[u8], first: &[u8]) -> Result<(), Setback> {
        let (first_parent, first_name) = self.destination.locate(first, Missing::Fail)?;
        let (parent, name, existing) = self.vacancy(path)?;
        match self.create_scratch(&parent, |name| parent.create_node(name, Node::HardLink(&first_parent, first_name))) {
            Ok((scratch, ())) => self.publish(scratch, &parent, name, existing),
            Err(_) => {
                let mut original = first_parent.open_entry(first_name)?;
                self.place_file(member, path, |mut file| Ok(io::copy(&mut original, &mut file).map(drop)?))?;
                self.tally.notice(&member.path, "extracted as a copy, since no hard link can be made here");
                Ok(())
            }
        }
    }

    fn vacancy<'p>(&mut self, path: &'p [u8]) -> Result<(Directory, &'p [u8], Option<Status>), Setback> {
        let (parent, name) = self.destination.locate(path, Missing::Create)?;
        let existing = parent.status(name)?;
        existing.map_or(Ok(()), |existing| self.check_replaceable(existing))?;
        Ok((parent, name, existing))
    }

    fn create_scratch<T>(
        &self,
        parent: &Directory,
        create: impl Fn(&[u8]) -> io::Result<T>,
    ) -> io::Result<(Scratch, T)> {
        let mut attempt = 0u64;
        loop {
            let name = format!(".mdc-tmp-{}-{attempt}", std::process::id()).into_bytes();
            match self.tally.control.scratch().create(parent, name, &create) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
                created => return created,
            }
        }
    }

    fn publish(
        &mut self,
        scratch: Scratch,
        parent: &Directory,
        name: &[u8],
        existing: Option<Status>,
    ) -> Result<(), Setback> {
        let id = parent.status(scratch.name())?.map(|status| status.id);
        if existing.is_some_and(|existing| existing.is_directory) {
            parent.remove_empty_directory(name)?;
        }
        scratch.publish(name, if existing.is_some() { Existing::Replace } else { Existing::Keep })?;
        self.written.extend(id);
        Ok(())
    }
}
