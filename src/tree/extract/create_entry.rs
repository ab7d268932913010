//! Puts one member on disk. Each is made under a private temporary name, and gets its own only once it is whole.

use super::attributes::{Attributes, Recipient};
use super::destination::{Destination, Missing, OpenDirectory};
use super::name_clashes::NameClashes;
use super::options::{ExtractOptions, Overwrite};
use super::working_names::temporary_name;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::Error;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::{self, Directory, Existing, Node, PendingFile, Status, TempName};
use crate::tree::disk::input_file::DiskFile;
use std::fs::File;
use std::io;

const OWNER_ALL: u32 = 0o700;

/// Why a member was not extracted.
pub(crate) enum ExtractError {
    /// A file is there, and the options say to keep it.
    Exists,
    Disk(io::Error),
    Archive(Error),
}

impl From<io::Error> for ExtractError {
    fn from(error: io::Error) -> Self {
        Self::Disk(error)
    }
}

impl From<Error> for ExtractError {
    fn from(error: Error) -> Self {
        Self::Archive(error)
    }
}

/// A place on disk that a member may take: it is free, or what is there may be replaced.
pub(crate) struct Target<'a> {
    member: &'a Member,
    directory: Directory,
    name: &'a [u8],
    replaced: Option<Status>,
}

/// A whole file on disk, which further names can be linked to.
pub(crate) struct Original {
    directory: Directory,
    name: Vec<u8>,
    /// If the file could not get its first name, this keeps it alive under its temporary name for the others.
    _scratch: Option<TempName>,
}

/// Whether and why a directory gets its member's owner, mode and time at the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Finish {
    /// The directory was there before, and stays as it is.
    Never,
    /// This extraction, or an interrupted one, made the directory.
    Unfinished,
    /// The directory was there before, and `--overwrite` applies to it.
    Overwritten,
}

pub(crate) struct EntryCreator<'a> {
    pub(crate) tally: Tally,
    pub(crate) destination: Destination,
    options: &'a ExtractOptions,
    attributes: Attributes,
    clashes: NameClashes<'a>,
}

impl<'a> EntryCreator<'a> {
    pub(crate) fn new(destination: Destination, options: &'a ExtractOptions, tally: Tally) -> Self {
        Self {
            tally,
            destination,
            options,
            attributes: Attributes::new(options),
            clashes: NameClashes::default(),
        }
    }

    fn check_replaceable(
        &mut self,
        member: &'a Member,
        parent: &OpenDirectory,
        name: &[u8],
        existing: Status,
    ) -> Result<(), ExtractError> {
        let path = self.options.path_of(member);
        let is_made_for_others = existing.is_directory() && self.destination.is_unfinished(parent, name)?;
        if is_made_for_others || self.clashes.is_taken(path, existing.id, &mut self.destination)? {
            return Err(io::Error::other("another member has just been extracted under this name").into());
        }
        if self.options.overwrite == Overwrite::Replace {
            if self.options.protects(&parent.directory, name, &existing) {
                return Err(io::Error::other("it would replace the archive that is being read").into());
            }
            return Ok(());
        }
        self.clashes.take(path, None);
        match platform::clear_leftover(&parent.directory, &temporary_name(name, 0), Existing::Replace) {
            Err(error) if error.kind() != io::ErrorKind::WouldBlock => return Err(error.into()),
            _ => {}
        }
        // New files are not synced, so a power cut can leave one with its name and without its end.
        if parent.is_unfinished && existing.is_regular() && existing.size < member.size() {
            return Err(io::Error::other("a shorter file is there, from an extraction that was interrupted").into());
        }
        Err(ExtractError::Exists)
    }

    /// Makes a directory, or merges with an existing one. A directory that is not selected itself, but lies on the way
    /// to a selected member, is never overwritten.
    pub(crate) fn start_directory(&mut self, member: &'a Member, is_selected: bool) -> Result<Finish, ExtractError> {
        let (parent, name) = self.destination.locate(self.options.path_of(member), Missing::Create)?;
        match parent.directory.status(name)? {
            Some(existing) if existing.is_directory() => {
                self.clashes.take(self.options.path_of(member), None);
                let finish = match self.destination.is_unfinished(&parent, name)? {
                    true => Finish::Unfinished,
                    false if is_selected && self.options.overwrite == Overwrite::Replace => Finish::Overwritten,
                    false => return Ok(Finish::Never),
                };
                if existing.mode & OWNER_ALL != OWNER_ALL {
                    parent.directory.set_mode(name, existing.mode | OWNER_ALL)?;
                }
                return Ok(finish);
            }
            Some(_) if !is_selected => return Ok(Finish::Never),
            Some(existing) if existing.is_symlink() => return Err(io::Error::other("a symlink is in its place").into()),
            Some(existing) => {
                self.check_replaceable(member, &parent, name, existing)?;
                parent.directory.remove_file(name)?;
            }
            None => {}
        }
        // Nobody else may write here before the extraction is done.
        self.destination
            .create_directory(&parent, name, member.mode & 0o055 | OWNER_ALL)?;
        Ok(Finish::Unfinished)
    }

    /// Whether the file system has merged this directory with another member's, whose name differs only in case.
    pub(crate) fn is_merged(&mut self, member: &'a Member) -> bool {
        let path = self.options.path_of(member);
        platform::USUALLY_FOLDS_CASE
            && self
                .destination
                .status(path)
                .is_some_and(|found| self.clashes.is_respelled_directory(path, found.id))
    }

    pub(crate) fn finish_directory(&mut self, member: &Member) -> io::Result<()> {
        let (parent, name) = self.destination.locate(self.options.path_of(member), Missing::Fail)?;
        let directory = parent.directory.open_for_metadata(name)?;
        if !Status::of_file(&directory)?.is_directory() {
            return Err(io::Error::other("a file has taken its place"));
        }
        self.attributes
            .apply(member, Recipient::Open(&directory), &mut self.tally)
    }

    pub(crate) fn target(&mut self, member: &'a Member) -> Result<Target<'a>, ExtractError> {
        let (parent, name) = self.destination.locate(self.options.path_of(member), Missing::Create)?;
        let replaced = parent.directory.status(name)?;
        if let Some(existing) = replaced {
            self.check_replaceable(member, &parent, name, existing)?;
        }
        Ok(Target {
            member,
            directory: parent.directory,
            name,
            replaced,
        })
    }

    pub(crate) fn create_file(&self, target: &Target<'_>) -> io::Result<PendingFile> {
        let registry = self.tally.control.scratch();
        let create = |attempt| {
            registry.create_file(
                &target.directory,
                &temporary_name(target.name, attempt),
                Existing::Replace,
            )
        };
        let is_in_use = |error: &io::Error| error.kind() == io::ErrorKind::WouldBlock;
        let mut outcomes = (0..=u8::MAX).map(create);
        outcomes
            .find(|outcome| !outcome.as_ref().is_err_and(is_in_use))
            .unwrap_or(Err(io::ErrorKind::WouldBlock.into()))
    }

    /// Fills a file and closes it.
    pub(crate) fn complete_file(
        &mut self,
        target: &Target<'_>,
        pending: PendingFile,
        fill: impl FnOnce(&File) -> Result<(), ExtractError>,
    ) -> Result<TempName, ExtractError> {
        fill(pending.file())?;
        self.attributes
            .apply(target.member, Recipient::Open(pending.file()), &mut self.tally)?;
        if target.replaced.is_some() {
            // A crash must not turn the good file into an empty one.
            platform::sync(pending.file())?;
        }
        Ok(pending.close()?)
    }

    /// Gives a whole file its name. Its other names can be linked to the returned [`Original`] even if that fails.
    pub(crate) fn publish_file(&mut self, target: Target<'a>, scratch: TempName) -> (Original, io::Result<()>) {
        let outcome = self.publish(&target, &scratch);
        let original = match outcome {
            Ok(()) => Original {
                directory: target.directory,
                name: target.name.to_vec(),
                _scratch: None,
            },
            Err(_) => Original {
                directory: target.directory,
                name: scratch.name().to_vec(),
                _scratch: Some(scratch),
            },
        };
        (original, outcome)
    }

    pub(crate) fn place_node(&mut self, member: &'a Member, leads_to_directory: bool) -> Result<(), ExtractError> {
        let node = match (member.kind, member.device) {
            (Kind::Symlink, _) => Node::Symlink(&member.target, leads_to_directory),
            (Kind::CharDevice, (major, minor)) => Node::CharDevice(major, minor),
            (Kind::BlockDevice, (major, minor)) => Node::BlockDevice(major, minor),
            _ => Node::Fifo,
        };
        let target = self.target(member)?;
        let scratch = self.create_node(&target, node)?;
        self.attributes.apply(
            member,
            Recipient::Named(&target.directory, scratch.name()),
            &mut self.tally,
        )?;
        Ok(self.publish(&target, &scratch)?)
    }

    /// Gives `original` a further name, or copies it if no link can be made. Later names are then linked to the copy,
    /// since the original may have reached its limit of links.
    pub(crate) fn place_hard_link(&mut self, member: &'a Member, original: &mut Original) -> Result<(), ExtractError> {
        let target = self.target(member)?;
        match self.create_node(&target, Node::HardLink(&original.directory, &original.name)) {
            Ok(scratch) => return Ok(self.publish(&target, &scratch)?),
            Err(error) if platform::is_refusal(&error) => {}
            Err(error) => return Err(error.into()),
        }
        let mut source = original.directory.open_entry(&original.name)?;
        let copy = |mut file: &File| Ok(io::copy(&mut source, &mut file).map(drop)?);
        let scratch = self.complete_file(&target, self.create_file(&target)?, copy)?;
        let outcome;
        (*original, outcome) = self.publish_file(target, scratch);
        outcome?;
        self.tally
            .notice(&member.path, "extracted as a copy, since no hard link can be made here");
        Ok(())
    }

    /// The file that is already at a member's path, if an earlier extraction of that member has left it. The member's
    /// hard links can then be linked to it.
    pub(crate) fn adopt(&mut self, member: &Member) -> io::Result<Option<Original>> {
        let (parent, name) = self.destination.locate(self.options.path_of(member), Missing::Fail)?;
        let Some(status) = parent.directory.status(name)? else {
            return Ok(None);
        };
        let is_alike = parent.is_unfinished || self.attributes.are_on(member, &status);
        if !is_alike || !status.is_regular() || status.size != member.size() {
            return Ok(None);
        }
        let is_same = match parent.directory.open_entry(name) {
            Ok(file) => {
                let found = DiskFile::new(file, status).checksum(&mut vec![0; COPY_BUFFER_BYTES])?;
                found == (member.content.checksum, member.digest)
            }
            Err(error) if platform::is_refusal(&error) => self.attributes.are_on(member, &status),
            Err(error) => return Err(error),
        };
        Ok(is_same.then(|| Original {
            directory: parent.directory,
            name: name.to_vec(),
            _scratch: None,
        }))
    }

    fn create_node(&self, target: &Target<'_>, node: Node<'_>) -> io::Result<TempName> {
        self.tally
            .control
            .scratch()
            .create_node(&target.directory, &temporary_name(target.name, 0), node)
    }

    fn publish(&mut self, target: &Target<'a>, scratch: &TempName) -> io::Result<()> {
        if target.replaced.is_some_and(|replaced| replaced.is_directory()) {
            target.directory.remove_empty_directory(target.name)?;
        }
        scratch.publish(
            target.name,
            if target.replaced.is_some() {
                Existing::Replace
            } else {
                Existing::Keep
            },
        )?;
        self.clashes
            .take(self.options.path_of(target.member), Some(scratch.id()));
        Ok(())
    }
}
