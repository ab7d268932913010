//! Opens, links and renames files relative to an open directory, like `openat` on Unix. Only the native NT interface
//! below Win32 can do that.

use super::errors::is_unsupported;
use std::fs::File;
use std::io;
use std::mem::offset_of;
use std::os::windows::io::{AsRawHandle, FromRawHandle};
use std::ptr::{null, null_mut};
use windows_sys::Wdk::Foundation::OBJECT_ATTRIBUTES;
use windows_sys::Wdk::Storage::FileSystem::{
    FILE_CREATE, FILE_INFORMATION_CLASS, FILE_OPEN, FILE_OPEN_FOR_BACKUP_INTENT, FILE_OPEN_REPARSE_POINT,
    FILE_RENAME_IGNORE_READONLY_ATTRIBUTE, FILE_RENAME_INFORMATION, FILE_RENAME_POSIX_SEMANTICS,
    FILE_RENAME_REPLACE_IF_EXISTS, FILE_SYNCHRONOUS_IO_NONALERT, FileLinkInformation, FileRenameInformation,
    FileRenameInformationEx, NtCreateFile, NtSetInformationFile,
};
use windows_sys::Win32::Foundation::{
    HANDLE, NTSTATUS, OBJ_CASE_INSENSITIVE, RtlNtStatusToDosError, STATUS_DELETE_PENDING, UNICODE_STRING,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_NORMAL, FILE_READ_ATTRIBUTES, FILE_SHARE_DELETE, FILE_SHARE_READ, FILE_SHARE_WRITE, SYNCHRONIZE,
};
use windows_sys::Win32::System::IO::IO_STATUS_BLOCK;

fn check_status(status: NTSTATUS) -> io::Result<()> {
    if status >= 0 {
        return Ok(());
    }
    // SAFETY: it only looks a number up.
    let code = unsafe { RtlNtStatusToDosError(status) };
    Err(io::Error::from_raw_os_error(code.cast_signed()))
}

/// The options for opening an entry. By default it must exist, a reparse point (such as a symlink) is not followed, and
/// other programs keep full access.
#[derive(Clone, Copy, Default)]
pub(super) struct Opening {
    pub(super) access: u32,
    /// `FILE_DIRECTORY_FILE`, `FILE_NON_DIRECTORY_FILE`, or 0 for either.
    pub(super) kind: u32,
    pub(super) creates: bool,
    pub(super) follows: bool,
    /// Whether other programs are kept from renaming or removing the entry.
    pub(super) pins: bool,
}

impl Opening {
    pub(super) fn with_access(access: u32) -> Self {
        Self {
            access,
            ..Self::default()
        }
    }
}

pub(super) fn open_at(directory: &File, name: &[u16], how: Opening) -> io::Result<File> {
    let len = u16::try_from(size_of_val(name)).map_err(|_| io::ErrorKind::InvalidFilename)?;
    let name = UNICODE_STRING {
        Length: len,
        MaximumLength: len,
        Buffer: name.as_ptr().cast_mut(),
    };
    let object = OBJECT_ATTRIBUTES {
        Length: size_of::<OBJECT_ATTRIBUTES>() as u32,
        RootDirectory: directory.as_raw_handle(),
        ObjectName: &name,
        Attributes: OBJ_CASE_INSENSITIVE,
        ..Default::default()
    };
    let reparsing = if how.follows { 0 } else { FILE_OPEN_REPARSE_POINT };
    let mut handle = null_mut();
    // SAFETY: the directory is open, every pointer outlives the call, and the name is only read.
    let status = unsafe {
        NtCreateFile(
            &mut handle,
            how.access | FILE_READ_ATTRIBUTES | SYNCHRONIZE,
            &object,
            &mut IO_STATUS_BLOCK::default(),
            null(),
            FILE_ATTRIBUTE_NORMAL,
            FILE_SHARE_READ | FILE_SHARE_WRITE | if how.pins { 0 } else { FILE_SHARE_DELETE },
            if how.creates { FILE_CREATE } else { FILE_OPEN },
            how.kind | reparsing | FILE_SYNCHRONOUS_IO_NONALERT | FILE_OPEN_FOR_BACKUP_INTENT,
            null(),
            0,
        )
    };
    match status {
        // A file that has been removed may keep its name until it is closed.
        STATUS_DELETE_PENDING if how.creates => Err(io::ErrorKind::AlreadyExists.into()),
        STATUS_DELETE_PENDING => Err(io::ErrorKind::NotFound.into()),
        // SAFETY: after a success the handle is new, and nothing else owns it.
        status => check_status(status).map(|()| unsafe { File::from_raw_handle(handle) }),
    }
}

/// The layout of both `FILE_RENAME_INFORMATION` and `FILE_LINK_INFORMATION`, with room for any name.
#[repr(C)]
struct NewName {
    flags: u32,
    directory: HANDLE,
    name_bytes: u32,
    name: [u16; 256],
}

const _: () = assert!(offset_of!(NewName, name) == offset_of!(FILE_RENAME_INFORMATION, FileName));

fn give_name(file: &File, class: FILE_INFORMATION_CLASS, flags: u32, directory: &File, name: &[u16]) -> io::Result<()> {
    let mut request = NewName {
        flags,
        directory: directory.as_raw_handle(),
        name_bytes: size_of_val(name) as u32,
        name: [0; _],
    };
    let room = request.name.get_mut(..name.len());
    room.ok_or(io::ErrorKind::InvalidFilename)?.copy_from_slice(name);
    // SAFETY: both handles are open, and each class that this file passes takes this layout.
    check_status(unsafe {
        NtSetInformationFile(
            file.as_raw_handle(),
            &mut IO_STATUS_BLOCK::default(),
            (&raw const request).cast(),
            size_of::<NewName>() as u32,
            class,
        )
    })
}

pub(super) fn link(file: &File, directory: &File, name: &[u16]) -> io::Result<()> {
    give_name(file, FileLinkInformation, 0, directory, name)
}

pub(super) fn rename_unless_taken(file: &File, directory: &File, name: &[u16]) -> io::Result<()> {
    give_name(file, FileRenameInformation, 0, directory, name)
}

/// Renames a file over an existing one. If the file system has POSIX renames, the existing one may be open or
/// read-only.
pub(super) fn rename(file: &File, directory: &File, name: &[u16]) -> io::Result<()> {
    let flags = FILE_RENAME_REPLACE_IF_EXISTS | FILE_RENAME_POSIX_SEMANTICS | FILE_RENAME_IGNORE_READONLY_ATTRIBUTE;
    match give_name(file, FileRenameInformationEx, flags, directory, name) {
        Err(error) if is_unsupported(&error) => give_name(
            file,
            FileRenameInformation,
            FILE_RENAME_REPLACE_IF_EXISTS,
            directory,
            name,
        ),
        outcome => outcome,
    }
}
