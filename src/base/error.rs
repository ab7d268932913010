//! The one error type: a kind for programs, and a path, a cause and a hint for people.

use super::text::{escape, format_size};
use crate::codec::CodecError;
use crate::platform::with_slashes;
use std::path::Path;
use std::{fmt, io};

/// The result of a fallible operation of this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option, a pattern or a member cannot be used as given.
    InvalidInput,
    /// The environment failed: no such file, a full disk, a locked archive.
    Io,
    /// The input is damaged, truncated or not an archive.
    Damaged,
    /// The archive needs a newer version of this crate.
    Unsupported,
    /// The work needs more memory, or would write more bytes, than allowed.
    OverLimit,
    /// [`Control::cancel`](crate::Control::cancel) was called.
    Cancelled,
    /// The archive is encrypted, and the key is missing or wrong; or a key was given for an archive that is not.
    Key,
}

/// A failure. Its text is safe to show in a terminal, whatever bytes the path holds.
#[derive(Debug)]
pub struct Error(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    path: Option<Vec<u8>>,
    cause: String,
    hint: Option<&'static str>,
    io: Option<io::Error>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            path: None,
            cause: cause.into(),
            hint: None,
            io: None,
        }))
    }

    pub(crate) fn invalid(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidInput, cause)
    }

    pub(crate) fn damaged(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, cause)
    }

    pub(crate) fn key(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Key, cause)
    }

    pub(crate) fn no_snapshots() -> Self {
        Self::invalid("the archive has no snapshots").with_hint("`mdc a --snapshot` starts keeping snapshots")
    }

    pub(crate) fn too_new(feature: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, format!("needs a newer mdc: {feature}"))
    }

    /// The message says "at least", because work stops at the first step that does not fit, and a later one may need
    /// more.
    pub(crate) fn over_memory(needed: u64, allowed: u64) -> Self {
        let cause = match [needed, allowed].map(format_size) {
            [needed, allowed] if needed == allowed => format!("needs more than the limit of {allowed} of memory"),
            [needed, allowed] => format!("needs at least {needed} of memory, but the limit is {allowed}"),
        };
        Self::new(ErrorKind::OverLimit, cause)
    }

    /// An I/O error, with what was being done and to which file.
    pub(crate) fn io(action: &str, path: impl AsRef<Path>, error: io::Error) -> Self {
        let mut error = Self::from(error);
        if error.0.io.is_some() && error.0.path.is_none() {
            error.0.cause = format!("cannot {action}: {}", error.0.cause);
        }
        error.at(path)
    }

    pub(crate) fn with_hint(mut self, hint: &'static str) -> Self {
        self.0.hint = Some(hint);
        self
    }

    pub(crate) fn explained(mut self, context: &str) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    pub(crate) fn at_name(mut self, name: &[u8]) -> Self {
        self.0.path.get_or_insert_with(|| name.to_vec());
        self
    }

    /// Names the file that the error is about, unless it already names one.
    #[must_use]
    pub fn at(self, path: impl AsRef<Path>) -> Self {
        self.at_name(&with_slashes(path.as_ref()))
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What a user of `mdc` could do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint
    }

    /// The operating system's error, if that is what failed.
    pub fn io_error(&self) -> Option<&io::Error> {
        self.0.io.as_ref()
    }

    pub(crate) fn cause(&self) -> &str {
        &self.0.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.0.path {
            write!(out, "{}: ", escape(path))?;
        }
        out.write_str(&self.0.cause)
    }
}

impl std::error::Error for Error {}

/// An I/O error in words, without its "(os error 2)".
pub(crate) fn describe(error: &io::Error) -> String {
    let text = error.to_string();
    escape(text.split(" (os error").next().unwrap_or_default().as_bytes()).into_owned()
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| {
            let mut wrapped = Self::new(ErrorKind::Io, describe(&error));
            wrapped.0.io = Some(error);
            wrapped
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match (error.io_error(), error.kind()) {
            (Some(io), _) => io.kind(),
            (None, ErrorKind::Damaged) => io::ErrorKind::InvalidData,
            (None, _) => io::ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}

impl From<CodecError> for Error {
    fn from(error: CodecError) -> Self {
        match error {
            CodecError::Corrupt(cause) => Self::damaged(cause),
            CodecError::Unsupported(feature) => Self::too_new(feature),
            CodecError::OutOfMemory(bytes) => Self::new(
                ErrorKind::OverLimit,
                format!("the system refused {} of memory", format_size(bytes)),
            ),
            CodecError::Cancelled => Self::new(ErrorKind::Cancelled, "cancelled"),
        }
    }
}

/// Turns an I/O error into an [`Error`] that names the action and the path.
pub(crate) trait IoContext<T> {
    fn doing(self, action: &str, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<io::Error>> IoContext<T> for Result<T, E> {
    fn doing(self, action: &str, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| Error::io(action, path, error.into()))
    }
}
