//! A writer's output, or a temporary file in its place, the *stage*, which is copied to the output at the end. Recovery
//! data and verifying have to read the archive back, and snapshots have to note its length at its start. A pipe allows
//! neither.

use crate::base::temporary::spool_error;
use std::fs::File;
use std::io::{self, Write};

pub(crate) struct StagedOutput<W: ?Sized> {
    pub(super) stage: Option<File>,
    pub(super) destination: W,
}

impl<W: Write + ?Sized> Write for StagedOutput<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.stage {
            Some(stage) => Ok(stage.write(bytes).map_err(spool_error)?),
            None => self.destination.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.destination.flush()
    }
}
