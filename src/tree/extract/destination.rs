//! The directory that is extracted into. Every path is entered one component at a time and never through a symlink.
//!
//! It also tracks the *unfinished* directories: those that this extraction or an interrupted one has made, and that do
//! not have their final owner, mode and time yet. A small marker file stands beside each outermost one.

use super::working_names::unfinished_mark;
use crate::base::error::{IoContext, Result};
use crate::base::text::escape;
use crate::member::path::{components, is_within, join, split_parent};
use crate::platform::{self, Directory, Status};
use std::collections::BTreeSet;
use std::io::{self, Read};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Missing {
    Create,
    Fail,
}

/// An open directory of the destination.
#[derive(Clone)]
pub(crate) struct OpenDirectory {
    pub(crate) directory: Directory,
    path: Vec<u8>,
    pub(crate) is_unfinished: bool,
}

pub(crate) struct Destination {
    root: OpenDirectory,
    /// The last directory entered. It is kept open, since the next member is often in it too.
    last: OpenDirectory,
    /// The outermost unfinished directories, each of which has a marker beside it.
    marked: BTreeSet<Vec<u8>>,
}

impl Destination {
    pub(crate) fn open(path: &Path, missing: Missing) -> Result<Self> {
        let path = if path.as_os_str().is_empty() {
            Path::new(".")
        } else {
            path
        };
        if missing == Missing::Create && !path.exists() {
            std::fs::create_dir_all(path).doing("create", path)?;
        }
        let root = OpenDirectory {
            directory: Directory::open(path).doing("enter", path)?,
            path: Vec::new(),
            is_unfinished: false,
        };
        Ok(Self {
            last: root.clone(),
            root,
            marked: BTreeSet::new(),
        })
    }

    /// Opens the directory that holds `path`, and returns it with the last component. `path` must be relative and
    /// without `..`.
    pub(crate) fn locate<'p>(&mut self, path: &'p [u8], missing: Missing) -> io::Result<(OpenDirectory, &'p [u8])> {
        let (parent_path, name) = split_parent(path);
        let mut parent = if is_within(parent_path, &self.last.path) {
            &self.last
        } else {
            &self.root
        }
        .clone();
        for component in components(&parent_path[parent.path.len()..]).filter(|component| !component.is_empty()) {
            parent = self.enter(&parent, component, missing)?;
        }
        self.last = parent.clone();
        Ok((parent, name))
    }

    fn enter(&mut self, parent: &OpenDirectory, name: &[u8], missing: Missing) -> io::Result<OpenDirectory> {
        let directory = match parent.directory.enter(name) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && missing == Missing::Create => {
                self.create_directory(parent, name, 0o777)?;
                parent.directory.enter(name)?
            }
            Err(_) if parent.directory.status(name)?.is_some_and(|status| status.is_symlink()) => {
                return Err(io::Error::other(format!(
                    "its path leads through the symlink '{}'",
                    escape(name)
                )));
            }
            entered => entered?,
        };
        Ok(OpenDirectory {
            directory,
            path: join(&parent.path, name),
            is_unfinished: self.is_unfinished(parent, name)?,
        })
    }

    /// Makes an unfinished directory. The marker is made first, so that the directory can at no moment pass for one of
    /// the user's. The directory's creation time is then written into the marker, so that a later directory of that
    /// name cannot pass for this one.
    pub(crate) fn create_directory(&mut self, parent: &OpenDirectory, name: &[u8], mode: u32) -> io::Result<()> {
        let directory = &parent.directory;
        if parent.is_unfinished {
            return tolerate_existing(directory.create_directory(name, mode));
        }
        let mark = unfinished_mark(name);
        platform::if_present(directory.remove_file(&mark))?;
        tolerate_existing(directory.create_empty_file(&mark, 0o600).map(drop))?;
        self.marked.insert(join(&parent.path, name));
        tolerate_existing(directory.create_directory(name, mode))?;
        directory.fill_file(&mark, &directory.creation_id(name)?)
    }

    /// Whether the directory `name` is unfinished.
    pub(crate) fn is_unfinished(&mut self, parent: &OpenDirectory, name: &[u8]) -> io::Result<bool> {
        let path = join(&parent.path, name);
        if parent.is_unfinished || self.marked.contains(&path) {
            return Ok(true);
        }
        let is_marked = has_genuine_mark(&parent.directory, name)?;
        if is_marked {
            self.marked.insert(path);
        }
        Ok(is_marked)
    }

    /// The outermost unfinished directories that have been met.
    pub(crate) fn marked(&self) -> BTreeSet<Vec<u8>> {
        self.marked.clone()
    }

    pub(crate) fn unmark(&mut self, path: &[u8]) -> io::Result<()> {
        let (parent, name) = self.locate(path, Missing::Fail)?;
        platform::if_present(parent.directory.remove_file(&unfinished_mark(name))).map(drop)
    }

    /// The status of what is at `path`. It is `None` also if the path cannot be reached: extracting the member will say
    /// why.
    pub(crate) fn status(&mut self, path: &[u8]) -> Option<Status> {
        let (parent, name) = self.locate(path, Missing::Fail).ok()?;
        parent.directory.status(name).ok()?
    }
}

fn has_genuine_mark(parent: &Directory, name: &[u8]) -> io::Result<bool> {
    const MAX_MARK_BYTES: u64 = 64;
    let mark_name = unfinished_mark(name);
    let Some(mark) = parent.status(&mark_name)?.filter(Status::is_regular) else {
        return Ok(false);
    };
    // A marker counts only if it is ours or the directory owner's, since anyone could plant one in a shared directory.
    // The second case is for file systems that give all files one owner.
    let is_trusted = mark.uid == platform::effective_uid() || parent.status(name)?.is_some_and(|it| it.uid == mark.uid);
    if !is_trusted {
        return Ok(false);
    }
    let mut noted_birth = Vec::new();
    parent
        .open_entry(&mark_name)?
        .take(MAX_MARK_BYTES)
        .read_to_end(&mut noted_birth)?;
    let birth = parent.creation_id(name)?;
    if noted_birth.is_empty() && !birth.is_empty() && parent.enter(name)?.names()?.is_empty() {
        // The run that made the directory was stopped just before it could note the creation time.
        parent.fill_file(&mark_name, &birth)?;
        return Ok(true);
    }
    Ok(noted_birth == birth)
}

fn tolerate_existing(created: io::Result<()>) -> io::Result<()> {
    match created {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        created => created,
    }
}
