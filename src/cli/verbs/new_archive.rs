//! The archive that `-o` names.

use crate::console::Console;
use crate::failure::{About, Outcome};
use crate::{files, suffixes};
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

/// Makes `output` from the archive at `source`. `write` gets an empty file, and the name for its errors.
pub fn write<T>(
    output: &Path,
    source: &Path,
    overwrite: bool,
    console: &Console,
    write: impl FnOnce(&File, &Path) -> Outcome<T>,
) -> Outcome<T> {
    let Some(stream) = files::open_output_stream(output)? else {
        let pending = files::create_output(output, source, overwrite, console)?;
        let outcome = write(pending.file(), output)?;
        pending.commit()?;
        suffixes::note_new_archive(output, console);
        return Ok(outcome);
    };
    // The archive is read back as it is written, which a stream does not allow.
    let place = std::env::temp_dir();
    let mut staged = tempfile::tempfile().about(&place)?;
    let outcome = write(&staged, &place)?;
    // Closing a duplicate hears of late write errors.
    files::close(staged.try_clone().about(&place)?, &place)?;
    staged.rewind().about(&place)?;
    stream.write_and_close(|output| io::copy(&mut staged, output).about(&place))?;
    Ok(outcome)
}
