//! Leads from what a scan found back to the disk, where anything may have changed since.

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
    /// For a regular file this only guides the plan: what is stored comes from [`Locator::describe`].
    pub(crate) member: Member,
    pub(crate) id: FileId,
    pub(crate) size: u64,
    pub(crate) has_other_names: bool,
    /// A symlink that stands for what it should have led to.
    pub(crate) is_unfollowed_link: bool,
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

    /// Whether the path is, at this moment, a name of `file`. While that is open its number cannot pass to another.
    pub(crate) fn is_name_of(&self, found: &ScannedEntry, file: &DiskFile) -> bool {
        let status = self
            .reach(found, &found.member.path)
            .and_then(|path| path.status(self.follow_symlinks));
        status.is_ok_and(|status| status.id == file.status.id)
    }

    /// The metadata of the very file that the content is read from.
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

/// For each file that has several names, the indices of the later ones by the first name.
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
