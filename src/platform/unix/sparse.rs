//! Finds the holes in sparse files when packing, and recreates them when extracting.

use super::errors::is_unsupported;
use super::file::write_all_at;
use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;
use std::fs::File;
use std::io;
use std::ops::Range;

/// The first range of data in `within`. If only a hole is left, an empty range at its end.
pub(crate) fn next_data(file: &File, within: Range<u64>) -> io::Result<Range<u64>> {
    // APFS can report a hole where a file has data (https://bugs.gnu.org/61386), and zeros would be stored for it.
    if cfg!(target_os = "macos") {
        return Ok(within);
    }
    match seek(file, SeekFrom::Data(within.start)) {
        Ok(start) if start >= within.end => Ok(within.end..within.end),
        Ok(start) => {
            let end = seek(file, SeekFrom::Hole(start))
                .ok()
                .filter(|&end| end > start)
                .unwrap_or(within.end);
            Ok(start..end.min(within.end))
        }
        Err(Errno::NXIO) => Ok(within.end..within.end),
        Err(error) if error == Errno::SPIPE || is_unsupported(&error.into()) => Ok(within),
        Err(error) => Err(error.into()),
    }
}

/// Extends a file that ends at `hole.start` with a hole, or with zeros if the file system cannot do that.
pub(crate) fn append_hole(file: &File, hole: Range<u64>) -> io::Result<()> {
    static ZEROS: [u8; 64 << 10] = [0; _];
    match file.set_len(hole.end) {
        Err(error) if is_unsupported(&error) => {}
        outcome => return outcome,
    }
    for offset in hole.clone().step_by(ZEROS.len()) {
        let len = (hole.end - offset).min(ZEROS.len() as u64);
        write_all_at(file, &ZEROS[..len as usize], offset)?;
    }
    Ok(())
}
