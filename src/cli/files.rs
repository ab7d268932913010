//! The files named on the command line, where `-` is standard input or output.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use midicoth::{AtomicFile, Error, Reader, escape};
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Seek, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

const STANDARD_INPUT: &str = "standard input";
const STANDARD_OUTPUT: &str = "standard output";

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn shown(path: &Path) -> String {
    escape(path.as_os_str().as_bytes()).into_owned()
}

pub fn input_name(path: &Path) -> &Path {
    if is_standard(path) { Path::new(STANDARD_INPUT) } else { path }
}

/// A file whose errors name it, so that they are not taken for the archive's.
pub struct Named {
    pub file: File,
    pub name: PathBuf,
}

impl Named {
    fn blame(&self, error: io::Error) -> io::Error {
        Error::from(error).at(&self.name).into()
    }
}

impl Read for Named {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).map_err(|error| self.blame(error))
    }
}

impl Write for Named {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| self.blame(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn duplicate(stream: impl AsFd, name: &str) -> Outcome<Named> {
    Ok(Named { file: stream.as_fd().try_clone_to_owned().about(name)?.into(), name: name.into() })
}

pub fn open_input(path: &Path) -> Outcome<Named> {
    if is_standard(path) {
        return duplicate(io::stdin(), STANDARD_INPUT);
    }
    Ok(Named { file: File::open(path).about(path)?, name: path.into() })
}

/// Opens an archive or a tar stream, which nobody types.
pub fn open_binary_input(path: &Path) -> Outcome<Named> {
    let input = open_input(path)?;
    if input.file.is_terminal() {
        return Err(Failure::usage("an archive cannot be read from a terminal", "name a file, or pipe one in"));
    }
    Ok(input)
}

/// The archive as a file that can seek.
pub fn open_seekable(path: &Path) -> Outcome<File> {
    let Named { mut file, name } = open_binary_input(path)?;
    if file.metadata().about(&name)?.is_file() && file.stream_position().is_ok_and(|position| position == 0) {
        return Ok(file);
    }
    midicoth::spool(file).about(name)
}

/// Opens an archive, damaged or not, and names it in whatever goes wrong with it.
pub fn with_archive<T>(
    path: &Path,
    console: &Console,
    work: impl FnOnce(&Reader<File>) -> midicoth::Result<T>,
) -> Outcome<T> {
    Reader::salvage(open_seekable(path)?, &console.control).and_then(|reader| work(&reader)).about(input_name(path))
}

pub fn standard_output() -> Outcome<BufWriter<Named>> {
    duplicate(io::stdout(), STANDARD_OUTPUT).map(BufWriter::new)
}

pub fn print(text: impl AsRef<[u8]>) -> Outcome {
    duplicate(io::stdout(), STANDARD_OUTPUT)?.write_all(text.as_ref()).about(STANDARD_OUTPUT)
}

/// Standard output, a FIFO or a device: anything that is written straight through. `None` for an ordinary path.
pub fn open_output_stream(path: &Path) -> Outcome<Option<Named>> {
    let is_stream = |found: std::fs::Metadata| found.file_type().is_fifo() || found.file_type().is_char_device();
    let stream = if is_standard(path) || path == Path::new("/dev/stdout") {
        duplicate(io::stdout(), STANDARD_OUTPUT)?
    } else if path.metadata().is_ok_and(is_stream) {
        Named { file: File::options().write(true).open(path).about(path)?, name: path.into() }
    } else {
        return Ok(None);
    };
    if stream.file.is_terminal() {
        return Err(Failure::usage("an archive is never written to a terminal", "name a file, or redirect the output"));
    }
    Ok(Some(stream))
}

/// Starts a file that is made from the archive at `source`.
pub fn create_output(path: &Path, source: &Path, overwrite: bool, console: &Console) -> Outcome<AtomicFile> {
    use std::os::unix::fs::MetadataExt;
    if let Ok(existing) = path.metadata() {
        let source = if is_standard(source) { open_input(source)?.file.metadata() } else { source.metadata() };
        if source.is_ok_and(|source| (source.dev(), source.ino()) == (existing.dev(), existing.ino())) {
            return Err(Failure::usage(format!("{}: is the archive being read", shown(path)), "name another file"));
        }
        if !overwrite {
            return Err(Failure::usage(format!("{}: already exists", shown(path)), "--overwrite replaces it"));
        }
    }
    AtomicFile::create(path, &console.control).about(path)
}

/// It can only be read by setting it, so this is for before any file is made.
#[allow(clippy::useless_conversion, reason = "the width differs between systems")]
pub fn umask() -> u32 {
    let mask = rustix::process::umask(rustix::fs::Mode::all());
    rustix::process::umask(mask);
    mask.bits().into()
}
