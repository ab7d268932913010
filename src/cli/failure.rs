//! Errors as the user meets them: a message, perhaps a hint, and an exit code.

use midicoth::{Error, ErrorKind};
use std::io;
use std::path::Path;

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
    pub is_closed_pipe: bool,
}

impl Failure {
    pub fn usage(message: impl Into<String>, hint: impl Into<String>) -> Self {
        let message = message.into();
        let hint = Some(hint.into());
        Self {
            exit_code: USAGE_OR_ENVIRONMENT,
            message,
            hint,
            is_closed_pipe: false,
        }
    }

    pub fn key(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            exit_code: WRONG_OR_MISSING_KEY,
            ..Self::usage(message, hint)
        }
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
        let is_closed_pipe = error
            .io_error()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        Self {
            exit_code,
            message: error.to_string(),
            hint: error.hint().map(Into::into),
            is_closed_pipe,
        }
    }
}

/// Names the file that an error is about, where it does not name one already.
pub trait About<T> {
    fn about(self, path: impl AsRef<Path>) -> Outcome<T>;
}

impl<T, E: Into<Error>> About<T> for Result<T, E> {
    fn about(self, path: impl AsRef<Path>) -> Outcome<T> {
        self.map_err(|error| error.into().at(path).into())
    }
}
