//! [`Sources`]: which files to archive, and the names that they get.

use crate::base::error::Result;
use crate::member::path::stored_name;
use crate::member::pattern::Pattern;
use crate::platform::{FileId, Status, as_path, bytes_of, volume_len, with_slashes};
use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

/// Paths on disk, and the rules for walking them.
///
/// A path is stored as given, without a drive, a leading `/` or anything up to its last `..`.
///
/// ```
/// let sources = midicoth::Sources::new(["src", "README.md"]).directory("project").exclude("*.o")?.gitignore(true);
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) directory: PathBuf,
    /// Each exclusion as it was given, and compiled.
    pub(crate) exclusions: Vec<(Vec<u8>, Pattern)>,
    pub(crate) exclude_caches: bool,
    pub(crate) sync: bool,
    pub(crate) checksum: bool,
    pub(crate) gitignore: bool,
    pub(crate) follow_symlinks: bool,
    pub(crate) one_file_system: bool,
    pub(crate) no_recursion: bool,
    pub(crate) skipped: Vec<FileId>,
    skipped_by_metadata: Vec<Metadata>,
}

impl Sources {
    /// These paths, with all that is below them.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self {
            paths: paths.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// Looks for relative paths in `directory`, whose name is not stored.
    #[must_use]
    pub fn directory(self, directory: impl Into<PathBuf>) -> Self {
        Self {
            directory: directory.into(),
            ..self
        }
    }

    /// Leaves out what `glob` matches, as [`Selection::exclude`](crate::Selection::exclude) does. One that starts
    /// with `/`, `./` or `../` also matches that place on disk, under whatever name it would be stored.
    pub fn exclude(mut self, glob: impl AsRef<[u8]>) -> Result<Self> {
        self.exclusions
            .push((glob.as_ref().to_vec(), Pattern::exclusion(glob.as_ref())?));
        Ok(self)
    }

    /// Leaves out all but the tag in directories that have a valid `CACHEDIR.TAG`.
    #[must_use]
    pub fn exclude_caches(self, exclude_caches: bool) -> Self {
        Self { exclude_caches, ..self }
    }

    /// Makes an [`Update`](crate::Update) remove the members under these paths that are no longer on disk.
    ///
    /// What is excluded or cannot be read stays. So do the members of a path that is missing, and of a path or a mount
    /// point that is empty; each of those is a warning.
    #[must_use]
    pub fn sync(self, sync: bool) -> Self {
        Self { sync, ..self }
    }

    /// Makes a snapshot read every file. Otherwise a file whose size, times and inode are as they were is taken as
    /// unchanged.
    #[must_use]
    pub fn checksum(self, checksum: bool) -> Self {
        Self { checksum, ..self }
    }

    /// Leaves out what `.gitignore` files and the repository's own rules say, and `.git` itself. The paths given to
    /// `Sources::new` are kept even if a rule matches them.
    #[must_use]
    pub fn gitignore(self, gitignore: bool) -> Self {
        Self { gitignore, ..self }
    }

    /// Stores what symlinks point to, in place of the links.
    #[must_use]
    pub fn follow_symlinks(self, follow_symlinks: bool) -> Self {
        Self {
            follow_symlinks,
            ..self
        }
    }

    /// Stores mount points as empty directories.
    #[must_use]
    pub fn one_file_system(self, one_file_system: bool) -> Self {
        Self {
            one_file_system,
            ..self
        }
    }

    /// With `false`, stores directories without their contents.
    #[must_use]
    pub fn recursive(self, recursive: bool) -> Self {
        Self {
            no_recursion: !recursive,
            ..self
        }
    }

    /// Leaves out this very file under any name. It is meant for the archive that is being written.
    ///
    /// On Windows, metadata tells a file only by its size and times. [`Sources::skip_open_file`] is exact.
    #[must_use]
    pub fn skip_file(mut self, file: &Metadata) -> Self {
        self.skipped_by_metadata.push(file.clone());
        self
    }

    /// Like [`Sources::skip_file`], for a file that is open.
    pub fn skip_open_file(mut self, file: &File) -> Result<Self> {
        self.skipped.push(Status::of_file(file)?.id);
        Ok(self)
    }

    pub(crate) fn skips(&self, status: &Status) -> bool {
        let is_named =
            self.skipped.contains(&status.id) || self.skipped_by_metadata.iter().any(|file| status.is_of(file));
        is_named && !status.id.is_shared()
    }
}

/// One of the source paths, from which a walk starts.
pub(crate) struct Root {
    pub(crate) on_disk: PathBuf,
    /// The path as it is stored. It is empty for `.` and the like, which are not members themselves.
    pub(crate) name: Vec<u8>,
}

impl Root {
    /// Also returns the prefix, such as `/` or `../`, that was stripped from the stored name.
    pub(crate) fn new<'a>(directory: &Path, given: &'a Path) -> (Self, &'a [u8]) {
        let volume_len = volume_len(given);
        let spelled = with_slashes(given);
        let mut path = &spelled[volume_len..];
        // With its slash, `link/` would be the directory behind the link.
        while let [rest @ .., b'/'] = path
            && !rest.is_empty()
        {
            path = rest;
        }
        let (stripped, name) = stored_name(path);
        let given = bytes_of(given);
        (
            Self {
                on_disk: directory.join(as_path(&given[..volume_len + path.len()])),
                name,
            },
            &given[..volume_len + stripped.len()],
        )
    }

    /// The part of a member's name that lies below this root.
    pub(crate) fn relative<'n>(&self, name: &'n [u8]) -> &'n [u8] {
        let rest = &name[self.name.len()..];
        rest.strip_prefix(b"/").unwrap_or(rest)
    }

    pub(crate) fn path_of(&self, name: &[u8]) -> PathBuf {
        match self.relative(name) {
            [] => self.on_disk.clone(),
            relative => self.on_disk.join(as_path(relative)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_a_relative_name() {
        for (given, name, stripped) in [
            ("dir", "dir", ""),
            ("./dir//sub/", "dir/sub", ""),
            (".", "", ""),
            ("..", "", ".."),
            ("../../dir", "dir", "../../"),
            ("a/../b", "b", "a/../"),
            ("/usr/share", "usr/share", "/"),
            ("/", "", "/"),
        ] {
            let (root, prefix) = Root::new(Path::new(""), Path::new(given));
            assert_eq!(
                (&root.name[..], prefix),
                (name.as_bytes(), stripped.as_bytes()),
                "{given}"
            );
        }
    }
}
