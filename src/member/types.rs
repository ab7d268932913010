//! [`Member`], one entry of an archive with its metadata, and the types of its fields.

use super::content::Content;
use super::path::{components, is_safe};
use super::stamp::Stamp;
use super::timestamp::Timestamp;
use crate::base::digest::Digest;
use crate::base::error::{Error, Result};
use crate::platform::{self, Accounts};
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) const MODE_MASK: u32 = 0o7777;
/// The longest path, link target, owner's name or attribute name that the format holds.
pub(crate) const MAX_NAME_BYTES: usize = 65_535;
pub(crate) const MAX_XATTRS: usize = 65_535;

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
    /// Another name of a regular file. It has the file's content, so it can be extracted alone.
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
    /// The name, or empty if the system had none for this id.
    pub name: Arc<[u8]>,
}

impl Account {
    /// An account with this number and name.
    pub fn new(id: u32, name: impl AsRef<[u8]>) -> Self {
        Self {
            id,
            name: name.as_ref().into(),
        }
    }

    /// The user that has this name on this system.
    pub fn user_named(name: impl AsRef<[u8]>) -> Option<Self> {
        Some(Self::new(Accounts::default().uid(name.as_ref())?, name))
    }

    /// The group that has this name on this system.
    pub fn group_named(name: impl AsRef<[u8]>) -> Option<Self> {
        Some(Self::new(Accounts::default().gid(name.as_ref())?, name))
    }

    /// The user that this process runs as.
    pub fn current_user() -> Self {
        let uid = platform::effective_uid();
        Self::new(uid, Accounts::default().user_name(uid))
    }

    /// The group that this process runs as.
    pub fn current_group() -> Self {
        let gid = platform::effective_gid();
        Self::new(gid, Accounts::default().group_name(gid))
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
    /// The path, as bytes with `/` between components. A path from an archive is untrusted: use
    /// [`Member::relative_path`] to get one that is safe to open. [`member_path`](crate::member_path) converts the
    /// other way.
    pub path: Vec<u8>,
    /// Whether it is a file, a directory, a link or a device.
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
    /// A second checksum, for content that can change and keep its CRC-32, such as a file that ends in its own CRC.
    /// `None` for other content, or if version 1.1 or earlier wrote the member.
    pub(crate) digest: Option<Digest>,
    /// Optional fields that a newer mdc wrote and this one does not know. An update keeps them unchanged.
    pub(crate) later_fields: Box<[u8]>,
    /// In a snapshot, a hash of the size, times and inode of the file that the content was read from. While that stays
    /// the same, later snapshots do not read the file.
    pub(crate) stamp: Option<Stamp>,
    /// Marks an entry in a snapshot's list of changes which says that the path was removed. The public API never
    /// returns such an entry.
    pub(crate) is_removal: bool,
}

/// The values that show a file on disk to be unchanged. With an equal stamp the file need not be read, and with an
/// equal digest the member need not be decoded for comparison.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Evidence {
    pub(crate) stamp: Option<Stamp>,
    pub(crate) digest: Option<Digest>,
}

impl Member {
    /// The same member, with its data in another place.
    pub(crate) fn with_content(&self, content: Content) -> Self {
        Self {
            content,
            ..self.clone()
        }
    }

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
            digest: None,
            later_fields: Box::default(),
            stamp: None,
            is_removal: false,
        }
    }

    pub(crate) fn removal(path: &[u8]) -> Self {
        Self {
            is_removal: true,
            ..Self::new(path, Kind::File)
        }
    }

    /// Whether both members have the same metadata, and their content is stored at the same places in the archive.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        (self.kind, self.mode, self.mtime, self.device) == (other.kind, other.mode, other.mtime, other.device)
            && (&self.path, &self.target, &self.xattrs) == (&other.path, &other.target, &other.xattrs)
            && (&self.user, &self.group, &self.content) == (&other.user, &other.group, &other.content)
    }

    pub(crate) fn evidence(&self) -> Evidence {
        Evidence {
            stamp: self.stamp,
            digest: self.digest,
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
        is_safe(&self.path)
    }

    /// The path as a relative path of this system, which cannot lead out of a directory that it is joined to, unless
    /// that has symlinks. `None` if the path is not [safe](Member::has_safe_path), or has a name that this system does
    /// not allow, such as `C:x` on Windows.
    pub fn relative_path(&self) -> Option<PathBuf> {
        let is_valid =
            self.has_safe_path() && components(&self.path).all(|name| platform::name_problem(name).is_none());
        is_valid.then(|| components(&self.path).map(platform::as_path).collect())
    }

    /// Refuses a member that the format cannot hold, or whose path extraction would refuse.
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
        } else if !self.has_safe_path() {
            "a member's path must be relative, without empty, '.' or '..' components"
        } else {
            return Ok(());
        };
        Err(Error::invalid(cause).at_name(&self.path))
    }
}
