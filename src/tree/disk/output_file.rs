//! An output that is written straight through, such as standard output.

use crate::base::error::{Error, IoContext, Result};
use crate::platform;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A buffered file whose errors name it, and which cannot be left without being flushed, closed and checked.
///
/// NFS, sshfs and quotas may report a failed write only at the close, and dropping a [`File`] ignores that.
///
/// ```
/// use std::io::Write;
///
/// # let file = tempfile::tempfile()?;
/// midicoth::OutputFile::write_and_close(file, "notes.txt", |output| output.write_all(b"buy milk"))?;
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct OutputFile {
    file: BufWriter<File>,
    name: PathBuf,
}

impl OutputFile {
    /// Lets `write` fill `file`, and then closes it. If both fail, the error is the file's: what `write` says of its
    /// own failure, such as damage to one member, presumes that the rest has arrived.
    pub fn write_and_close<T, E: From<Error>>(
        file: File,
        name: impl AsRef<Path>,
        write: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut output = Self {
            file: BufWriter::new(file),
            name: name.as_ref().into(),
        };
        let outcome = write(&mut output);
        let flushed = output.flush();
        let closed = platform::close(output.file.into_parts().0);
        flushed.map_err(Error::from)?;
        closed.doing("close", name)?;
        outcome
    }

    fn blame(&self, error: io::Error) -> io::Error {
        if error.kind() == io::ErrorKind::Interrupted {
            error
        } else {
            Error::from(error).at(&self.name).into()
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.blame(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.blame(error))
    }
}
