//! One entry of an archive.

use super::content::Content;
use super::timestamp::Timestamp;
use crate::base::error::{Error, Result};
use crate::format::limits::{MAX_NAME_BYTES, MAX_XATTRS};
use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) const MODE_MASK: u32 = 0o7777;

/// The type of a [`Member`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Symlink,
    /// A further name of a regular file. It has the file's content, so it can be extracted alone.
    HardLink,
    /// A named pipe.
    Fifo,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
}

impl Kind {
    /// Whether members of this kind hold bytes.
    pub fn has_content(self) -> bool {
        matches!(self, Self::File | Self::HardLink)
    }

    pub(crate) fn has_target(self) -> bool {
        matches!(self, Self::Symlink | Self::HardLink)
    }

    pub(crate) fn is_device(self) -> bool {
        matches!(self, Self::CharDevice | Self::BlockDevice)
    }
}

/// A user or a group, by number and by name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Account {
    /// The uid or gid.
    pub id: u32,
    /// Empty if the number had no name.
    pub name: Arc<[u8]>,
}

impl Account {
    /// An account with this number and name.
    pub fn new(id: u32, name: impl AsRef<[u8]>) -> Self {
        Self { id, name: name.as_ref().into() }
    }
}

/// A file, directory, link or device, with its metadata.
///
/// ```
/// use midicoth::{Kind, Member, Timestamp};
///
/// let mut script = Member::new("bin/run", Kind::File);
/// script.mode = 0o755;
/// script.mtime = Timestamp::from_seconds(1_700_000_000);
/// assert_eq!(script.path, b"bin/run");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Bytes, with `/` between components. One read from an archive is untrusted: see [`Member::has_safe_path`].
    pub path: Vec<u8>,
    /// What it is.
    pub kind: Kind,
    /// Permission, setuid, setgid and sticky bits.
    pub mode: u32,
    /// The owning user.
    pub user: Account,
    /// The owning group.
    pub group: Account,
    /// When it was last modified.
    pub mtime: Timestamp,
    /// A symlink's target, or the path of a hard link's first name; empty otherwise.
    pub target: Vec<u8>,
    /// A device's major and minor numbers; zeros otherwise.
    pub device: (u32, u32),
    /// Extended attributes as names and values, POSIX ACLs among them.
    pub xattrs: Vec<(Vec<u8>, Vec<u8>)>,
    pub(crate) content: Content,
    /// Optional fields of a later version, kept as they are through an update.
    pub(crate) later_fields: Box<[u8]>,
}

impl Member {
    /// An empty member with the usual mode for its kind, owned by number 0 and dated 1970.
    pub fn new(path: impl Into<Vec<u8>>, kind: Kind) -> Self {
        let mode = match kind {
            Kind::Directory => 0o755,
            Kind::Symlink => 0o777,
            _ => 0o644,
        };
        Self {
            path: path.into(),
            kind,
            mode,
            user: Account::default(),
            group: Account::default(),
            mtime: Timestamp::default(),
            target: Vec::new(),
            device: (0, 0),
            xattrs: Vec::new(),
            content: Content::default(),
            later_fields: Box::default(),
        }
    }

    /// The length of the content, holes included.
    pub fn size(&self) -> u64 {
        self.content.checksum.size
    }

    /// The CRC-32 of the content, holes counting as zeros.
    pub fn crc32(&self) -> u32 {
        self.content.checksum.crc32
    }

    /// Whether the path is relative and has no empty, `.` or `..` component. Only such members are extracted.
    pub fn has_safe_path(&self) -> bool {
        components(&self.path).all(|component| !matches!(component, b"" | b"." | b".."))
    }

    /// Refuses what the format cannot hold.
    pub(crate) fn check_writable(&self) -> Result<()> {
        let names = [&self.path[..], &self.target, &self.user.name, &self.group.name];
        let mut names = names.into_iter().chain(self.xattrs.iter().map(|(name, _)| &name[..]));
        let cause = if names.any(|name| name.len() > MAX_NAME_BYTES) {
            "a name is longer than 65,535 bytes"
        } else if self.path.is_empty() || self.path.contains(&0) {
            "a path cannot be empty or hold a NUL byte"
        } else if self.mode & !MODE_MASK != 0 {
            "the mode has bits beyond 7777"
        } else if self.xattrs.len() > MAX_XATTRS {
            "more than 65,535 extended attributes"
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause).at_name(&self.path))
    }
}

pub(crate) fn components(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// Two relative paths, of which either may be empty.
pub(crate) fn join(directory: &[u8], below: &[u8]) -> Vec<u8> {
    let separator: &[u8] = if directory.is_empty() || below.is_empty() { b"" } else { b"/" };
    [directory, separator, below].concat()
}

/// The directory part, empty at the top, and the last component.
pub(crate) fn split_parent(path: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', path).map_or((&[], path), |slash| (&path[..slash], &path[slash + 1..]))
}

/// The directories that lead to `path`, outermost first.
pub(crate) fn ancestors(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', path).map(|slash| &path[..slash])
}

/// Whether `path` is `directory` or lies below it.
pub(crate) fn is_within(path: &[u8], directory: &[u8]) -> bool {
    matches!(path.strip_prefix(directory), Some([] | [b'/', ..]))
}

/// Orders paths so that a directory is followed at once by all that is below it.
pub(crate) fn tree_order(left: &[u8], right: &[u8]) -> Ordering {
    let shared = shared_prefix_len(left, right);
    let rank = |path: &[u8]| path.get(shared).map(|&byte| (byte != b'/', byte));
    rank(left).cmp(&rank(right))
}

pub(crate) fn shared_prefix_len(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directory_stays_with_its_contents() {
        let mut paths = ["a.txt", "a/z", "a", "a-b", "a/b/c"];
        paths.sort_by(|left, right| tree_order(left.as_bytes(), right.as_bytes()));
        assert_eq!(paths, ["a", "a/b/c", "a/z", "a-b", "a.txt"]);
    }

    #[test]
    fn only_plain_relative_paths_are_safe() {
        for (path, safe) in
            [("a/..b", true), ("/a", false), ("a/../b", false), ("a//b", false), ("./a", false), ("a/", false)]
        {
            assert_eq!(Member::new(path, Kind::File).has_safe_path(), safe, "{path}");
        }
    }
}
