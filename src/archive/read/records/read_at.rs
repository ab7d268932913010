//! Reads an archive's stored bytes by offset, from a file or from any other input.

use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::Result;
use crate::platform;
use std::fs::File;
use std::ops::Range;

pub(crate) trait ReadAt {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;

    /// Passes the bytes of `range` to `visit`, a buffer at a time.
    fn read_range(&self, range: Range<u64>, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let part_len = |offset: u64| (range.end - offset).min(COPY_BUFFER_BYTES as u64) as usize;
        let mut buffer = vec![0; part_len(range.start)];
        for offset in range.clone().step_by(COPY_BUFFER_BYTES) {
            let part = &mut buffer[..part_len(offset)];
            self.fill_from(offset, part)?;
            visit(part)?;
        }
        Ok(())
    }

    fn crc_of(&self, range: Range<u64>) -> Result<u32> {
        let mut crc = crc32fast::Hasher::new();
        self.read_range(range, &mut |part| {
            crc.update(part);
            Ok(())
        })?;
        Ok(crc.finalize())
    }
}

/// This leaves the file's cursor alone, so the file may be the one that is being written.
impl ReadAt for File {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        Ok(platform::read_exact_at(self, buffer, offset)?)
    }
}
