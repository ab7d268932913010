//! Replaces `age_keys/` in a build without the feature `encryption`. It has the same functions, and each returns an
//! error.

use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use zeroize::Zeroizing;

#[derive(Clone)]
pub(super) enum PrivateKeys {}

fn refuse<T>() -> Result<T> {
    Err(Error::new(
        ErrorKind::Unsupported,
        "needs a build of midicoth with the feature `encryption`",
    ))
}

pub(super) fn parse_private_keys(_: &[u8], _: impl FnOnce() -> Option<String>) -> Result<PrivateKeys> {
    refuse()
}

pub(super) fn normalise_public_key(_: &str) -> Result<String> {
    refuse()
}

pub(super) fn wrap_for_password(_: &[u8], _: &str, _: &Control) -> Result<Vec<u8>> {
    refuse()
}

pub(super) fn wrap_for_public_keys<'a>(_: &[u8], _: impl Iterator<Item = &'a str>) -> Result<Vec<u8>> {
    refuse()
}

pub(super) fn is_for_password(_: &[u8]) -> Result<bool> {
    refuse()
}

pub(super) fn unwrap_with_password(_: &[u8], _: &str, _: &Control) -> Result<Zeroizing<Vec<u8>>> {
    refuse()
}

pub(super) fn unwrap_with_private_keys<'a>(
    _: &[u8],
    _: impl Iterator<Item = &'a PrivateKeys>,
) -> Result<Zeroizing<Vec<u8>>> {
    refuse()
}
