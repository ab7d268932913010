//! Copies a file's access control list, so that an archive stays as private as it was when a new file replaces it.

use super::errors::{check, is_unsupported};
use super::status::open_path;
use std::fs::File;
use std::io;
use std::os::windows::io::AsRawHandle;
use std::path::Path;
use windows_sys::Win32::Security::{DACL_SECURITY_INFORMATION, GetKernelObjectSecurity, SetKernelObjectSecurity};
use windows_sys::Win32::Storage::FileSystem::READ_CONTROL;

/// An access list has at most 64 KiB, and the descriptor around it a short header.
const MAX_DESCRIPTOR_BYTES: u32 = 65 << 10;

/// Gives `to` the access control list of the file at `from`.
pub(crate) fn copy_access_list(from: &Path, to: &File) -> io::Result<()> {
    let from = open_path(from, READ_CONTROL, true)?;
    let mut buffer = vec![0u64; MAX_DESCRIPTOR_BYTES as usize / size_of::<u64>()];
    let (descriptor, mut len) = (buffer.as_mut_ptr().cast(), 0);
    let part = DACL_SECURITY_INFORMATION;
    // SAFETY: the handle is open, and the buffer is aligned and as long as it is said to be.
    let found =
        unsafe { GetKernelObjectSecurity(from.as_raw_handle(), part, descriptor, MAX_DESCRIPTOR_BYTES, &mut len) };
    match check(found) {
        // FAT has no access lists.
        Err(error) if is_unsupported(&error) => return Ok(()),
        outcome => outcome?,
    }
    // SAFETY: the handle is open, and the system has just written this descriptor.
    check(unsafe { SetKernelObjectSecurity(to.as_raw_handle(), part, descriptor) })
}
