//! Fills in a [`Status`] from a file handle, and opens files without following links. On Windows a link is one kind of
//! *reparse point*: a file with a *tag* that makes the system treat it specially.

use super::abilities::{OWNER_WRITES, TIME_STEP_NANOSECONDS, kept_mode};
use super::information;
use crate::platform::status::{FileId, FileKind, Status};
use filetime::FileTime;
use std::fs::{File, Metadata};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::Path;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_READONLY, FILE_ATTRIBUTE_REPARSE_POINT, FILE_ATTRIBUTE_TAG_INFO,
    FILE_BASIC_INFO, FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_ID_INFO, FILE_READ_ATTRIBUTES,
    FILE_STANDARD_INFO, FILE_TYPE_CHAR, FILE_TYPE_PIPE,
};

/// The system counts time in ticks since 1601.
const TICKS_PER_SECOND: i64 = 10_000_000;
const SECONDS_BEFORE_1970: i64 = 11_644_473_600;
/// The bit of a reparse tag that marks a link to another path, such as a symlink or a junction.
const NAME_SURROGATE: u32 = 1 << 29;
const SOCKET_TAG: u32 = 0x8000_0023;

fn time_of(ticks: i64) -> FileTime {
    FileTime::from_unix_time(
        ticks.div_euclid(TICKS_PER_SECOND) - SECONDS_BEFORE_1970,
        ticks.rem_euclid(TICKS_PER_SECOND) as u32 * TIME_STEP_NANOSECONDS,
    )
}

/// Converts a time to ticks; `None` if it is out of range. Only positive counts are valid, since 0 and negative ones
/// have special meanings when a time is set.
pub(super) fn ticks_of(seconds: i64, nanoseconds: u32) -> Option<i64> {
    let whole = seconds
        .checked_add(SECONDS_BEFORE_1970)?
        .checked_mul(TICKS_PER_SECOND)?;
    let ticks = whole.checked_add((nanoseconds / TIME_STEP_NANOSECONDS).into())?;
    (ticks > 0).then_some(ticks)
}

fn id_of(file: &File) -> io::Result<FileId> {
    // The 128-bit file number is folded into 64 bits. The ReFS file system needs both halves to tell files apart; NTFS
    // uses only the lower one.
    const ODD_MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let (device, inode) = match information::get::<FILE_ID_INFO>(file) {
        Ok(long) => {
            let number = u128::from_le_bytes(long.FileId.Identifier);
            (
                long.VolumeSerialNumber,
                number as u64 ^ ((number >> 64) as u64).wrapping_mul(ODD_MIXER),
            )
        }
        Err(_) => {
            let short = information::summary(file)?;
            let number = u64::from(short.nFileIndexHigh) << 32 | u64::from(short.nFileIndexLow);
            (short.dwVolumeSerialNumber.into(), number)
        }
    };
    let inode = match inode {
        // Some network drives give all files the same number. mdc tells the archive from the files that it packs by
        // this number, so it would skip them all. A hash of the path is used instead.
        0 | u64::MAX => BuildHasherDefault::<DefaultHasher>::new().hash_one(information::device_path(file)?),
        inode => inode,
    };
    Ok(FileId { device, inode })
}

/// The file's reparse tag, or 0 if it is not a reparse point.
fn reparse_tag(file: &File, attributes: u32) -> io::Result<u32> {
    if attributes & FILE_ATTRIBUTE_REPARSE_POINT == 0 {
        return Ok(0);
    }
    Ok(information::get::<FILE_ATTRIBUTE_TAG_INFO>(file)?.ReparseTag)
}

/// Opens a file for its content, and fails if it is a link. `open` is told whether to follow a reparse point.
///
/// Reparse points that are not links must be followed: they hold the content of cloud, compressed and deduplicated
/// files.
pub(super) fn open_unless_link(open: impl Fn(bool) -> io::Result<File>) -> io::Result<File> {
    let itself = open(false)?;
    match reparse_tag(&itself, information::get::<FILE_BASIC_INFO>(&itself)?.FileAttributes)? {
        0 => Ok(itself),
        tag if tag & NAME_SURROGATE != 0 => Err(io::Error::other("it is a symlink or a junction")),
        _ => {
            let content = open(true)?;
            if id_of(&content)? != id_of(&itself)? {
                return Err(io::Error::other("it is a reparse point that leads to another file"));
            }
            Ok(content)
        }
    }
}

/// Opens a file or a directory, and leaves other programs free to use it.
pub(super) fn open_path(path: &Path, access: u32, follow: bool) -> io::Result<File> {
    let flags = FILE_FLAG_BACKUP_SEMANTICS | if follow { 0 } else { FILE_FLAG_OPEN_REPARSE_POINT };
    File::options().access_mode(access).custom_flags(flags).open(path)
}

impl Status {
    pub(crate) fn of_file(file: &File) -> io::Result<Self> {
        match information::file_type(file) {
            FILE_TYPE_PIPE => return Ok(Self::blank(FileKind::Fifo)),
            FILE_TYPE_CHAR => return Ok(Self::blank(FileKind::CharDevice)),
            _ => {}
        }
        let basic: FILE_BASIC_INFO = information::get(file)?;
        let standard: FILE_STANDARD_INFO = information::get(file)?;
        let has = |attribute| basic.FileAttributes & attribute != 0;
        let kind = match reparse_tag(file, basic.FileAttributes)? {
            tag if tag & NAME_SURROGATE != 0 => FileKind::Symlink,
            SOCKET_TAG => FileKind::Socket,
            _ if has(FILE_ATTRIBUTE_DIRECTORY) => FileKind::Directory,
            _ => FileKind::Regular,
        };
        let write_bit = if has(FILE_ATTRIBUTE_READONLY) { 0 } else { OWNER_WRITES };
        let size = standard.EndOfFile.cast_unsigned();
        Ok(Self {
            id: id_of(file)?,
            mode: match kind {
                FileKind::Symlink => 0o777,
                _ => kept_mode(write_bit, kind == FileKind::Directory),
            },
            size,
            allocated_bytes: size,
            mtime: time_of(basic.LastWriteTime),
            ctime: time_of(basic.ChangeTime),
            birth: basic.CreationTime,
            link_count: if standard.DeletePending {
                0
            } else {
                standard.NumberOfLinks.max(1).into()
            },
            ..Self::blank(kind)
        })
    }

    fn blank(kind: FileKind) -> Self {
        Self {
            id: FileId { device: 0, inode: 0 },
            kind,
            mode: 0,
            uid: 0,
            gid: 0,
            size: 0,
            allocated_bytes: 0,
            mtime: time_of(0),
            ctime: time_of(0),
            birth: 0,
            link_count: 1,
            device_numbers: (0, 0),
        }
    }

    pub(crate) fn of_path(path: &Path, follow: bool) -> io::Result<Self> {
        Self::of_file(&open_path(path, FILE_READ_ATTRIBUTES, follow)?)
    }

    /// Whether `file` describes the same file, as far as can be told: [`Metadata`] does not give out a file's number.
    pub(crate) fn is_of(&self, file: &Metadata) -> bool {
        self.size == file.len()
            && self.birth == file.creation_time().cast_signed()
            && self.mtime == time_of(file.last_write_time().cast_signed())
    }
}
