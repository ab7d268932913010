//! Where a file has data and where it has holes.

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;
use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

/// Spares ordinary files the search for holes.
pub(crate) fn may_have_holes(metadata: &Metadata) -> bool {
    metadata.blocks().saturating_mul(512) < metadata.len()
}

/// The first stretch of data within `within`; empty at its end if only a hole is left.
pub(crate) fn next_data(file: &File, within: Range<u64>) -> io::Result<Range<u64>> {
    match seek(file, SeekFrom::Data(within.start)) {
        Ok(start) if start >= within.end => Ok(within.end..within.end),
        Ok(start) => {
            let end = seek(file, SeekFrom::Hole(start)).ok().filter(|&end| end > start).unwrap_or(within.end);
            Ok(start..end.min(within.end))
        }
        Err(Errno::NXIO) => Ok(within.end..within.end),
        Err(Errno::INVAL | Errno::NOTSUP | Errno::SPIPE) => Ok(within),
        Err(error) => Err(error.into()),
    }
}
