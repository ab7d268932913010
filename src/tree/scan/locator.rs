//! Opens the files that a scan has listed. Anything may have changed on disk since, so what is stored always comes from
//! the open file.

use super::sources::Root;
use crate::archive::write::options::WriteOptions;
use crate::member::path::ancestors;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::{FileId, SystemPath};
use crate::tree::disk::input_file::DiskFile;
use crate::tree::disk::inspect::{Inspector, attach_xattrs};
use std::collections::HashMap;
use std::io;

/// One path that a scan found.
pub(crate) struct ScannedEntry {
    /// The path and its metadata. For a regular file this only guides the planning of blocks and updates: the stored
    /// metadata comes from [`Locator::describe`].
    pub(crate) member: Member,
    pub(crate) id: FileId,
    pub(crate) size: u64,
    pub(crate) has_other_names: bool,
    /// Whether this is a symlink that should have been followed, but could not be.
    pub(crate) is_unfollowed_link: bool,
    /// The index, in `Locator::roots`, of the source path under which it was found.
    pub(crate) root: u32,
}

pub(crate) struct Locator {
    pub(crate) roots: Vec<Root>,
    pub(crate) follow_symlinks: bool,
    pub(crate) inspector: Inspector,
}

impl Locator {
    pub(crate) fn is_root(&self, found: &ScannedEntry) -> bool {
        self.roots[found.root as usize].name == found.member.path
    }

    fn reach(&self, found: &ScannedEntry, name: &[u8]) -> io::Result<SystemPath> {
        SystemPath::new(self.roots[found.root as usize].path_of(name))
    }

    /// Opens whatever regular file has the path now.
    pub(crate) fn open(&self, found: &ScannedEntry) -> io::Result<DiskFile> {
        let file = DiskFile::open(&self.reach(found, &found.member.path)?, self.follow_symlinks)?;
        if file.status.id != found.id && !self.follow_symlinks {
            let root_len = self.roots[found.root as usize].name.len();
            for directory in ancestors(&found.member.path).filter(|directory| directory.len() >= root_len) {
                if !self.reach(found, directory)?.status(false)?.is_directory() {
                    return Err(io::Error::other(
                        "a symlink has taken the place of a directory above it",
                    ));
                }
            }
        }
        Ok(file)
    }

    /// Whether the entry's path is a name of `file` at this moment. Comparing inodes is safe, since an open file's
    /// inode cannot be reused.
    pub(crate) fn is_name_of(&self, found: &ScannedEntry, file: &DiskFile) -> bool {
        let status = self
            .reach(found, &found.member.path)
            .and_then(|path| path.status(self.follow_symlinks));
        status.is_ok_and(|status| status.id == file.status.id)
    }

    /// A member with the metadata of the open file that its content is read from.
    pub(crate) fn describe(
        &mut self,
        name: &[u8],
        file: &DiskFile,
        options: &WriteOptions,
        tally: &mut Tally,
    ) -> Member {
        let mut member = self.inspector.describe(name, Kind::File, &file.status);
        if !options.no_xattrs {
            attach_xattrs(&mut member, file.xattrs(), tally);
        }
        options.pin(&mut member);
        member.stamp = options.keeps_snapshots.then(|| file.stamp()).flatten();
        member
    }
}

/// Maps the first name of each file with hard links to the indices of its other names.
pub(crate) fn later_names(found: &[ScannedEntry]) -> HashMap<&[u8], Vec<usize>> {
    let mut names = HashMap::<_, Vec<_>>::new();
    for (index, link) in found
        .iter()
        .enumerate()
        .filter(|(_, found)| found.member.kind == Kind::HardLink)
    {
        names.entry(&link.member.target[..]).or_default().push(index);
    }
    names
}
