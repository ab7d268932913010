//! The directory that is extracted into. Every path is entered one component at a time and never through a symlink.

use crate::error::{Context, Result};
use crate::format::member::{components, is_within, split_parent};
use crate::system::{Directory, Status};
use crate::text::escape;
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Missing {
    Create,
    Fail,
}

pub(super) struct Destination {
    root: Directory,
    /// Neighbours come in runs, so the last directory entered is kept open.
    last: Option<(Vec<u8>, Directory)>,
}

impl Destination {
    pub(super) fn open(path: &Path, missing: Missing) -> Result<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        if missing == Missing::Create && !path.exists() {
            std::fs::create_dir_all(path).doing("create", path)?;
        }
        Ok(Self { root: Directory::open(path).doing("enter", path)?, last: None })
    }

    /// The directory that holds `path`, and its name there. `path` must be safe.
    pub(super) fn locate<'p>(&mut self, path: &'p [u8], missing: Missing) -> io::Result<(Directory, &'p [u8])> {
        let (parent, name) = split_parent(path);
        let (mut directory, rest) = match &self.last {
            Some((last, directory)) if is_within(parent, last) => (directory.clone(), &parent[last.len()..]),
            _ => (self.root.clone(), parent),
        };
        for component in components(rest).filter(|component| !component.is_empty()) {
            directory = enter(&directory, component, missing)?;
        }
        if !rest.is_empty() {
            self.last = Some((parent.to_vec(), directory.clone()));
        }
        Ok((directory, name))
    }

    pub(super) fn status(&mut self, path: &[u8]) -> Option<Status> {
        let (directory, name) = self.locate(path, Missing::Fail).ok()?;
        directory.status(name).ok()?
    }
}

fn enter(parent: &Directory, name: &[u8], missing: Missing) -> io::Result<Directory> {
    match parent.enter(name) {
        Err(error) if error.kind() == io::ErrorKind::NotFound && missing == Missing::Create => {
            match parent.create_directory(name, 0o777) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => parent.enter(name),
            }
        }
        Err(_) if parent.status(name)?.is_some_and(|status| status.is_symlink) => {
            Err(io::Error::other(format!("the symlink '{}' lies on its way", escape(name))))
        }
        entered => entered,
    }
}
