//! Safe wrappers for the Win32 calls that get and set information about an open file.

use super::errors::check;
use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::io::AsRawHandle;
use windows_sys::Win32::Storage::FileSystem::{
    self as fs, BY_HANDLE_FILE_INFORMATION, FILE_INFO_BY_HANDLE_CLASS, FILE_TYPE,
};

/// A structure that Windows reads or fills in, with the number, or *class*, by which the calls know it.
///
/// # Safety
///
/// `CLASS` must name this very structure, and the structure must hold no pointer.
pub(super) unsafe trait Record: Default {
    const CLASS: FILE_INFO_BY_HANDLE_CLASS;
}

macro_rules! records {
    ($($record:ident = $class:ident,)*) => {
        // SAFETY: each pair is from the table of `GetFileInformationByHandleEx` or of its setter, and is plain numbers.
        $(unsafe impl Record for fs::$record {
            const CLASS: FILE_INFO_BY_HANDLE_CLASS = fs::$class;
        })*
    };
}

records! {
    FILE_ATTRIBUTE_TAG_INFO = FileAttributeTagInfo,
    FILE_BASIC_INFO = FileBasicInfo,
    FILE_DISPOSITION_INFO = FileDispositionInfo,
    FILE_DISPOSITION_INFO_EX = FileDispositionInfoEx,
    FILE_ID_INFO = FileIdInfo,
    FILE_STANDARD_INFO = FileStandardInfo,
}

pub(super) fn get<R: Record>(file: &File) -> io::Result<R> {
    let mut record = R::default();
    let size = size_of::<R>() as u32;
    // SAFETY: the handle is open, and the buffer is the structure that the class names.
    check(unsafe { fs::GetFileInformationByHandleEx(file.as_raw_handle(), R::CLASS, (&raw mut record).cast(), size) })?;
    Ok(record)
}

pub(super) fn set<R: Record>(file: &File, record: R) -> io::Result<()> {
    let size = size_of::<R>() as u32;
    // SAFETY: as in `get`.
    check(unsafe { fs::SetFileInformationByHandle(file.as_raw_handle(), R::CLASS, (&raw const record).cast(), size) })
}

/// The basic information, which every file system supports.
pub(super) fn summary(file: &File) -> io::Result<BY_HANDLE_FILE_INFORMATION> {
    let mut record = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and the record is there to be written.
    check(unsafe { fs::GetFileInformationByHandle(file.as_raw_handle(), &mut record) })?;
    Ok(record)
}

/// Whether the handle is a file on disk, a pipe or a device.
pub(super) fn file_type(file: &File) -> FILE_TYPE {
    // SAFETY: the handle is open.
    unsafe { fs::GetFileType(file.as_raw_handle()) }
}

/// The file's current path, starting with its NT device name.
pub(super) fn device_path(file: &File) -> io::Result<OsString> {
    let mut path = vec![0; 1 << 15];
    let room = path.len() as u32;
    // SAFETY: the handle is open, and the buffer is as long as it is said to be.
    match unsafe { fs::GetFinalPathNameByHandleW(file.as_raw_handle(), path.as_mut_ptr(), room, fs::VOLUME_NAME_NT) } {
        0 => Err(io::Error::last_os_error()),
        len => Ok(OsString::from_wide(&path[..len.min(room) as usize])),
    }
}
