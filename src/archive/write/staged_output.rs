//! A writer's output, or a temporary file in its place, the *stage*, which is copied to the output at the end. Recovery
//! data and verifying have to read the archive back, and snapshots have to note its length at its start. A pipe allows
//! neither.

use super::resume::ResumeFile;
use crate::base::temporary::spool_error;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

pub(crate) struct StagedOutput<W: ?Sized> {
    pub(super) stage: Option<File>,
    /// A copy of the finished blocks on the destination's disk. It makes way if that disk fills up.
    pub(super) resume_file: Option<Arc<ResumeFile>>,
    pub(super) destination: W,
}

impl<W: Write + ?Sized> Write for StagedOutput<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.stage {
            Some(stage) => Ok(stage.write(bytes).map_err(spool_error)?),
            None => match (self.destination.write(bytes), &self.resume_file) {
                (Err(error), Some(file)) if file.makes_room_after(&error) => self.destination.write(bytes),
                (written, _) => written,
            },
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.destination.flush()
    }
}
