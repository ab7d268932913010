//! Recreates the holes of sparse files when extracting. Packing does not look for holes: cloud and deduplicated files
//! are sparse too, and their holes stand for data that is stored elsewhere, not for zeros.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::windows::io::AsRawHandle;
use std::ptr::{null, null_mut};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;

/// The first range of data in `within`, which on Windows is all of it.
pub(crate) fn next_data(_: &File, within: Range<u64>) -> io::Result<Range<u64>> {
    Ok(within)
}

/// Extends a file that ends at `hole.start`: with a hole or, where it cannot be made sparse, with zeros.
pub(crate) fn append_hole(file: &File, hole: Range<u64>) -> io::Result<()> {
    let (handle, mut returned) = (file.as_raw_handle(), 0);
    // SAFETY: the handle is open and synchronous, and this request needs no buffer.
    unsafe {
        DeviceIoControl(
            handle,
            FSCTL_SET_SPARSE,
            null(),
            0,
            null_mut(),
            0,
            &mut returned,
            null_mut(),
        )
    };
    file.set_len(hole.end)
}
