//! Opens the files that are named on the command line, where `-` means standard input or output. Every error names its
//! file, and every output is closed with a check, since NFS and quotas may report a failed write only then.

use crate::failure::{About, Failure, Outcome};
use crate::platform;
use midicoth::{AtomicFile, Control, Error, escape};
use std::fs::{File, Metadata};
use std::io::{self, BufWriter, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const STANDARD_INPUT: &str = "standard input";
const STANDARD_OUTPUT: &str = "standard output";

/// Whether `path` is `-`.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Fails if more than one of `inputs` is `-`: standard input can be read only once.
pub fn refuse_stdin_twice<'a>(inputs: impl Iterator<Item = &'a Path>) -> Outcome {
    if inputs.filter(|path| is_standard(path)).count() > 1 {
        return Err(Failure::usage(
            "standard input is named more than once",
            "a file called - is ./-",
        ));
    }
    Ok(())
}

/// `path` as text that is safe to print.
pub fn shown(path: &Path) -> String {
    escape(platform::with_slashes(path.as_os_str()).as_encoded_bytes()).into_owned()
}

/// A usage error about one file.
pub fn refuse<T>(path: &Path, problem: &str, hint: &str) -> Outcome<T> {
    Err(Failure::usage(format!("{}: {problem}", shown(path)), hint))
}

/// The name for an input in messages.
pub fn input_name(path: &Path) -> &Path {
    match is_standard(path) {
        true => Path::new(STANDARD_INPUT),
        false => path,
    }
}

/// A file that adds its name to its I/O errors. The library would otherwise report them under the archive's name.
pub struct Named<F = File> {
    pub file: F,
    pub name: PathBuf,
}

impl<F> Named<F> {
    pub fn new(file: F, name: impl Into<PathBuf>) -> Self {
        let name = name.into();
        Self { file, name }
    }

    fn blame(&self, error: io::Error) -> io::Error {
        match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => Error::from(error).at(&self.name).into(),
        }
    }
}

impl Named {
    /// Appends the input to `bytes`, but no more than `limit` bytes of it. Returns whether it was shorter than that.
    pub fn read_up_to(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Outcome<bool> {
        let len = self.take(limit).read_to_end(bytes).about(&self.name)?;
        Ok((len as u64) < limit)
    }

    /// Returns the file itself if it is a regular file positioned at its start. Anything else, such as a pipe, is
    /// copied to a temporary file, because reading an archive needs seeks.
    pub fn into_seekable(self) -> Outcome<File> {
        let Self { mut file, name } = self;
        if is_regular(&file).about(&name)? && file.stream_position().is_ok_and(|position| position == 0) {
            return Ok(file);
        }
        midicoth::spool(file).about(name)
    }
}

impl Read for Named {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).map_err(|error| self.blame(error))
    }
}

impl Seek for Named {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position).map_err(|error| self.blame(error))
    }
}

impl<F: Write> Write for Named<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.blame(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.blame(error))
    }
}

/// Closes a file and checks the result. NFS, sshfs and quotas may report a failed write only then, and dropping a
/// [`File`] ignores the error.
pub fn close(file: File, name: &Path) -> Outcome {
    let explain = |error: io::Error| io::Error::new(error.kind(), format!("cannot close: {error}"));
    platform::close(file).map_err(explain).about(name)
}

/// Standard output, a FIFO or a device: an output that is written directly, with no temporary file. The only way to
/// write to it is [`OutputStream::write_and_close`], so the close is always checked.
pub struct OutputStream(Named);

impl OutputStream {
    pub fn name(&self) -> &Path {
        &self.0.name
    }

    /// The regular file that the stream is redirected to, if any.
    pub fn regular_file(&self) -> Outcome<Option<&File>> {
        Ok(is_regular(&self.0.file).about(&self.0.name)?.then_some(&self.0.file))
    }

    /// Calls `write`, then flushes and closes the stream. If both steps fail, the stream's error is returned: an error
    /// from `write`, such as "one member is damaged", would suggest that the rest of the output arrived.
    pub fn write_and_close<T>(self, write: impl FnOnce(&mut Named<BufWriter<File>>) -> Outcome<T>) -> Outcome<T> {
        let mut output = Named::new(BufWriter::new(self.0.file), self.0.name);
        let outcome = write(&mut output);
        let flushed = output.flush().about(&output.name);
        let closed = close(output.file.into_parts().0, &output.name);
        flushed.and(closed).and(outcome)
    }
}

pub fn open_input(path: &Path) -> Outcome<Named> {
    let file = match is_standard(path) {
        true => platform::duplicate(io::stdin()),
        false => File::open(path),
    };
    Ok(Named::new(file.about(input_name(path))?, input_name(path)))
}

/// Opens an archive or a tar stream, and refuses a terminal.
pub fn open_binary_input(path: &Path) -> Outcome<Named> {
    let input = open_input(path)?;
    if input.file.is_terminal() {
        return Err(Failure::usage(
            "an archive cannot be read from a terminal",
            "name a file, or pipe one in",
        ));
    }
    Ok(input)
}

fn is_regular(file: &File) -> io::Result<bool> {
    Ok(platform::metadata_of(file)?.is_some_and(|file| file.is_file()))
}

/// Opens an archive for random access, copying it to a temporary file if it comes from a pipe.
pub fn open_seekable(path: &Path) -> Outcome<File> {
    open_binary_input(path)?.into_seekable()
}

/// Fails unless `archive` is an existing file, as the verbs that change one need. `refusal` is the message for `-`.
pub fn require_file(archive: &Path, refusal: &str) -> Outcome {
    if is_standard(archive) {
        return Err(Failure::usage(refusal, "save the archive to a file first"));
    } else if archive.try_exists().is_ok_and(|exists| !exists) {
        return Err(io::Error::new(io::ErrorKind::NotFound, "no such archive")).about(archive);
    }
    Ok(())
}

/// The end of a summary line: "; x.mdc is 1.2 MiB".
pub fn size_remark(archive: &Path) -> String {
    let size = archive.metadata().map(|archive| midicoth::format_size(archive.len()));
    size.map(|size| format!("; {} is {size}", shown(archive)))
        .unwrap_or_default()
}

pub fn standard_output() -> Outcome<OutputStream> {
    platform::check_standard_output().about(STANDARD_OUTPUT)?;
    let file = platform::duplicate(io::stdout()).about(STANDARD_OUTPUT)?;
    Ok(OutputStream(Named::new(file, STANDARD_OUTPUT)))
}

pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    standard_output()?.write_and_close(|output| output.write_all(text.as_ref()).about(STANDARD_OUTPUT))
}

/// Whether `path` is a [`OutputStream`]: standard output, a FIFO or a device.
pub fn is_output_stream(path: &Path) -> bool {
    is_standard_output(path) || platform::is_stream(path)
}

fn is_standard_output(path: &Path) -> bool {
    is_standard(path) || path == Path::new(platform::STANDARD_OUTPUT_PATH)
}

/// Opens `path` if it is a [`OutputStream`], and returns `None` otherwise. A terminal is refused.
pub fn open_output_stream(path: &Path) -> Outcome<Option<OutputStream>> {
    if !is_output_stream(path) {
        return Ok(None);
    }
    let stream = match is_standard_output(path) {
        true => standard_output()?,
        false => OutputStream(Named::new(File::options().write(true).open(path).about(path)?, path)),
    };
    if stream.0.file.is_terminal() {
        return Err(Failure::usage(
            "an archive is never written to a terminal",
            "name a file, or redirect the output",
        ));
    }
    Ok(Some(stream))
}

/// Starts an output file that is derived from the archive at `source`. It refuses to replace that archive. It also
/// refuses if the archive has one of the output's temporary names, since it could be removed as the leftover of a
/// killed run.
pub fn create_output(path: &Path, source: &Path, overwrite: bool, control: &Control) -> Outcome<AtomicFile> {
    let source = match is_standard(source) {
        true => platform::metadata_of(&open_input(source)?.file).about(STANDARD_INPUT)?,
        false => platform::metadata_at(source).about(source)?,
    };
    let is_source = |path: &Path, found: &Metadata| source.iter().any(|it| platform::is_same_file(path, found, it));
    match path.metadata() {
        Ok(found) if is_source(path, &found) => return refuse(path, "is the archive being read", "name another file"),
        Ok(_) if !overwrite => return refuse(path, "already exists", "--overwrite replaces it"),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error).about(path),
        _ => {}
    }
    for leftover in AtomicFile::temporary_paths(path).about(path)? {
        if leftover.metadata().is_ok_and(|found| is_source(&leftover, &found)) {
            let problem = format!("is a temporary name of {}", shown(path));
            return refuse(&leftover, &problem, "rename it first");
        }
    }
    match overwrite {
        true => AtomicFile::create(path, control).about(path),
        false => AtomicFile::create_new(path, control).about(path),
    }
}
