//! The files named on the command line, where `-` is standard input or output.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::platform;
use midicoth::{AtomicFile, Error, escape};
use std::fs::{File, Metadata};
use std::io::{self, BufWriter, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const STANDARD_INPUT: &str = "standard input";
const STANDARD_OUTPUT: &str = "standard output";

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn shown(path: &Path) -> String {
    escape(platform::with_slashes(path.as_os_str()).as_encoded_bytes()).into_owned()
}

pub fn input_name(path: &Path) -> &Path {
    if is_standard(path) {
        Path::new(STANDARD_INPUT)
    } else {
        path
    }
}

/// A file whose errors name it, so that they are not taken for the archive's.
pub struct Named<F = File> {
    pub file: F,
    pub name: PathBuf,
}

impl<F> Named<F> {
    fn blame(&self, error: io::Error) -> io::Error {
        if error.kind() == io::ErrorKind::Interrupted {
            error
        } else {
            Error::from(error).at(&self.name).into()
        }
    }
}

impl Named {
    /// The file itself if it is a regular one at its start, and otherwise a temporary copy of the archive that it yields.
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

/// Whoever owns the file closes it.
impl<F: Write> Write for Named<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.blame(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| self.blame(error))
    }
}

/// NFS, sshfs and quotas may report a failed write only at the close, and dropping a [`File`] ignores that.
pub fn close(file: File, name: &Path) -> Outcome {
    let explain = |error: io::Error| io::Error::new(error.kind(), format!("cannot close: {error}"));
    platform::close(file).map_err(explain).about(name)
}

/// An output that is written straight through. It can be used only in a way that closes and checks it.
pub struct Stream(Named);

impl Stream {
    pub fn name(&self) -> &Path {
        &self.0.name
    }

    /// The regular file that it has been redirected to, if any.
    pub fn regular_file(&self) -> Outcome<Option<&File>> {
        Ok(is_regular(&self.0.file).about(&self.0.name)?.then_some(&self.0.file))
    }

    /// If both `write` and the output fail, the error is the output's: what `write` says of its own failure, such as
    /// damage to one member, presumes that the rest has arrived.
    pub fn write_and_close<T>(self, write: impl FnOnce(&mut Named<BufWriter<File>>) -> Outcome<T>) -> Outcome<T> {
        let mut output = Named {
            file: BufWriter::new(self.0.file),
            name: self.0.name,
        };
        let outcome = write(&mut output);
        let flushed = output.flush().about(&output.name);
        let closed = close(output.file.into_parts().0, &output.name);
        flushed.and(closed).and(outcome)
    }
}

pub fn open_input(path: &Path) -> Outcome<Named> {
    if is_standard(path) {
        let file = platform::duplicate(io::stdin()).about(STANDARD_INPUT)?;
        return Ok(Named {
            file,
            name: STANDARD_INPUT.into(),
        });
    }
    Ok(Named {
        file: File::open(path).about(path)?,
        name: path.into(),
    })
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

/// The archive as a file that can seek.
pub fn open_seekable(path: &Path) -> Outcome<File> {
    open_binary_input(path)?.into_seekable()
}

/// For the verbs that change an archive. `refusal` is for a pipe.
pub fn require_file(archive: &Path, refusal: &str) -> Outcome {
    if is_standard(archive) {
        return Err(Failure::usage(refusal, "save the archive to a file first"));
    } else if archive.try_exists().is_ok_and(|exists| !exists) {
        return Err(io::Error::new(io::ErrorKind::NotFound, "no such archive")).about(archive);
    }
    Ok(())
}

/// "; x.mdc is 1.2 MiB", to end a summary with.
pub fn size_remark(archive: &Path) -> String {
    let size = archive.metadata().map(|archive| midicoth::format_size(archive.len()));
    size.map(|size| format!("; {} is {size}", shown(archive)))
        .unwrap_or_default()
}

pub fn standard_output() -> Outcome<Stream> {
    platform::check_standard_output().about(STANDARD_OUTPUT)?;
    let file = platform::duplicate(io::stdout()).about(STANDARD_OUTPUT)?;
    Ok(Stream(Named {
        file,
        name: STANDARD_OUTPUT.into(),
    }))
}

pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    standard_output()?.write_and_close(|output| output.write_all(text.as_ref()).about(STANDARD_OUTPUT))
}

/// Whether output to this path is written straight through: standard output, a FIFO or a device.
pub fn is_output_stream(path: &Path) -> bool {
    is_standard_output(path) || platform::is_stream(path)
}

fn is_standard_output(path: &Path) -> bool {
    is_standard(path) || path == Path::new(platform::STANDARD_OUTPUT_PATH)
}

/// `None` for an ordinary path.
pub fn open_output_stream(path: &Path) -> Outcome<Option<Stream>> {
    if !is_output_stream(path) {
        return Ok(None);
    }
    let stream = if is_standard_output(path) {
        standard_output()?
    } else {
        Stream(Named {
            file: File::options().write(true).open(path).about(path)?,
            name: path.into(),
        })
    };
    if stream.0.file.is_terminal() {
        return Err(Failure::usage(
            "an archive is never written to a terminal",
            "name a file, or redirect the output",
        ));
    }
    Ok(Some(stream))
}

/// `None` for a stream that the system cannot describe.
fn input_metadata(path: &Path) -> Outcome<Option<Metadata>> {
    if is_standard(path) {
        platform::metadata_of(&open_input(path)?.file).about(STANDARD_INPUT)
    } else {
        platform::metadata_at(path).about(path)
    }
}

/// Starts a file that is made from the archive at `source`.
pub fn create_output(path: &Path, source: &Path, overwrite: bool, console: &Console) -> Outcome<AtomicFile> {
    let source = input_metadata(source)?;
    let is_source = |path: &Path, found: &Metadata| {
        source
            .as_ref()
            .is_some_and(|source| platform::is_same_file(path, found, source))
    };
    match path.metadata() {
        Ok(existing) if is_source(path, &existing) => {
            return Err(Failure::usage(
                format!("{}: is the archive being read", shown(path)),
                "name another file",
            ));
        }
        Ok(_) if !overwrite => {
            return Err(Failure::usage(
                format!("{}: already exists", shown(path)),
                "--overwrite replaces it",
            ));
        }
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error).about(path),
        _ => {}
    }
    for leftover in AtomicFile::temporary_paths(path).about(path)? {
        if leftover.metadata().is_ok_and(|found| is_source(&leftover, &found)) {
            let message = format!("{}: is a temporary name of {}", shown(&leftover), shown(path));
            return Err(Failure::usage(message, "rename it first"));
        }
    }
    let create = if overwrite {
        AtomicFile::create
    } else {
        AtomicFile::create_new
    };
    create(path, &console.control).about(path)
}
