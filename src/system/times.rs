//! Setting the time of an open file.

use filetime::FileTime;
use std::fs::File;
use std::io;

#[allow(deprecated, reason = "filetime marks itself so on newer compilers")]
pub(crate) fn set_mtime(file: &File, seconds: i64, nanoseconds: u32) -> io::Result<()> {
    // filetime panics at the very ends of the range. Every file system clamps times long before them.
    let seconds = seconds.clamp(i64::MIN / 2, i64::MAX / 2);
    filetime::set_file_handle_times(file, None, Some(FileTime::from_unix_time(seconds, nanoseconds)))
}
