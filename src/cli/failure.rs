//! The program's error type: a message, perhaps a hint, and an exit code. The library's errors convert to it.

use midicoth::{Error, ErrorKind};
use std::io;
use std::path::Path;

/// The exit code of a command that finished with warnings.
pub const INCOMPLETE: u8 = 1;
const USAGE_OR_ENVIRONMENT: u8 = 2;
const DAMAGED: u8 = 3;
const TOO_NEW_OR_TOO_LARGE: u8 = 4;
const WRONG_OR_MISSING_KEY: u8 = 5;

pub type Outcome<T = ()> = Result<T, Failure>;

pub struct Failure {
    pub exit_code: u8,
    pub message: String,
    pub hint: Option<String>,
    /// Whether the program that reads the output has exited, as `head` does. mdc then ends without a message.
    pub is_closed_pipe: bool,
}

impl Failure {
    /// Bad usage, or a problem in the environment: exit code 2.
    pub fn usage(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            exit_code: USAGE_OR_ENVIRONMENT,
            message: message.into(),
            hint: Some(hint.into()),
            is_closed_pipe: false,
        }
    }

    /// A wrong or missing password or key: exit code 5.
    pub fn key(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            exit_code: WRONG_OR_MISSING_KEY,
            ..Self::usage(message, hint)
        }
    }

    /// Adds a hint, unless there is one already.
    pub fn or_hint(mut self, hint: &str) -> Self {
        self.hint.get_or_insert(hint.into());
        self
    }

    pub fn is_about_key(&self) -> bool {
        self.exit_code == WRONG_OR_MISSING_KEY
    }

    pub fn is_damage(&self) -> bool {
        self.exit_code == DAMAGED
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let exit_code = match error.kind() {
            ErrorKind::Damaged => DAMAGED,
            ErrorKind::Unsupported | ErrorKind::OverLimit => TOO_NEW_OR_TOO_LARGE,
            ErrorKind::Key => WRONG_OR_MISSING_KEY,
            _ => USAGE_OR_ENVIRONMENT,
        };
        Self {
            exit_code,
            message: error.to_string(),
            hint: error.hint().map(Into::into),
            is_closed_pipe: error.io_error().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe),
        }
    }
}

/// Adds a file's name to an error that does not name a file yet.
pub trait About<T> {
    fn about(self, path: impl AsRef<Path>) -> Outcome<T>;
}

impl<T, E: Into<Error>> About<T> for Result<T, E> {
    fn about(self, path: impl AsRef<Path>) -> Outcome<T> {
        self.map_err(|error| error.into().at(path).into())
    }
}
