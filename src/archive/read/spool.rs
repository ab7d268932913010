//! [`spool`]: lets an archive be read from a pipe.

use super::records::record_reader::RecordReader;
use super::records::record_scan::RecordScan;
use crate::base::error::Result;
use crate::base::temporary::{check_spooled, spool_error, temporary_file};
use std::fs::File;
use std::io::{Read, Seek, Write};

const SPOOL_PART_BYTES: u64 = 256 << 10;
/// After this many reads, 64 MiB, the input must look like an archive. That is enough to get past a ruined start.
const SPOOL_PARTS_ON_TRUST: u64 = 256;

/// Copies an archive from a pipe to a nameless temporary file, for a [`Reader`](crate::Reader). Members may share data
/// with any earlier block, so reading needs to seek.
pub fn spool(mut stream: impl Read) -> Result<File> {
    let mut file = temporary_file()?;
    let mut buffer = Vec::new();
    for part in 1.. {
        buffer.clear();
        if stream.by_ref().take(SPOOL_PART_BYTES).read_to_end(&mut buffer)? == 0 {
            break;
        }
        file.write_all(&buffer).map_err(spool_error)?;
        // An endless stream of something else must not fill the disk.
        if part == SPOOL_PARTS_ON_TRUST {
            RecordScan::find(&mut RecordReader::new(&file)?)?;
            file.seek(std::io::SeekFrom::End(0))?;
        }
    }
    check_spooled(&file)?;
    Ok(file)
}
