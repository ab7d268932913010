//! Writes the new archive that `-o` names, for `repair`, `d` and `prune`: to a file, or to a *stream*, which is
//! standard output, a FIFO or a device.

use crate::failure::{About, Outcome};
use crate::hints::suffixes;
use crate::io::console::Console;
use crate::io::files;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

/// Creates `output` from the archive at `source`. `write` gets an empty file, and the name to use in its errors.
pub fn write<T>(
    output: &Path,
    source: &Path,
    overwrite: bool,
    console: &Console,
    write: impl FnOnce(&File, &Path) -> Outcome<T>,
) -> Outcome<T> {
    let Some(stream) = files::open_output_stream(output)? else {
        let pending = files::create_output(output, source, overwrite, &console.control)?;
        let outcome = write(pending.file(), output)?;
        pending.commit()?;
        suffixes::note_new_archive(output, console);
        return Ok(outcome);
    };
    // The library reads the archive back while writing it. A stream cannot do that, so a temporary file is filled
    // first.
    let place = std::env::temp_dir();
    let mut staged = tempfile::tempfile().about(&place)?;
    let outcome = write(&staged, &place)?;
    // NFS and quotas may report a failed write only on a close. Closing a duplicate leaves `staged` open.
    files::close(staged.try_clone().about(&place)?, &place)?;
    staged.rewind().about(&place)?;
    stream.write_and_close(|output| io::copy(&mut staged, output).about(&place))?;
    Ok(outcome)
}
