//! The encryption options of `a`: the password or the public keys for a new archive, and the keys that open an existing
//! one.

use super::keyring::{self, Keyring, Keys};
use crate::failure::{Failure, Outcome};
use crate::io::console::Console;
use crate::io::prompt;
use clap::Args;
use midicoth::{Encryption, KeyKind};
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = keyring::HEADING)]
pub struct EncryptionOptions {
    /// Encrypt data and names with a password; --password-file implies it
    #[arg(long)]
    encrypt: bool,
    /// Encrypt to an age or SSH public key, or to those in a file; an update also needs --identity
    #[arg(short, long, value_name = "KEY", conflicts_with = "password_file")]
    recipient: Vec<PathBuf>,
    #[command(flatten)]
    keys: Keys,
}

impl EncryptionOptions {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.recipient.iter().map(PathBuf::as_path).chain(self.keys.files())
    }

    /// Whether the user may be asked for a password or a passphrase.
    pub fn may_ask(&self, archive: &Path, exists: bool) -> bool {
        self.keys.may_ask_passphrase() || prompt::can_ask() && (self.encrypt || exists && is_encrypted(archive))
    }

    /// Fails if the existing archive is not encrypted in the way that the options ask for.
    pub fn check_matches(&self, archive: &Path) -> Outcome {
        let wanted = match (self.recipient.is_empty(), self.encrypt) {
            (false, _) => KeyKind::Identity,
            (_, true) => KeyKind::Password,
            _ => return Ok(()),
        };
        keyring::check_key_kind(archive, keyring::kind_of(archive)?, wanted)
    }

    /// Returns the keys that open the archive if it `exists`, and the encryption that the options ask for.
    pub fn resolve(&self, archive: &Path, exists: bool, console: &Console) -> Outcome<(Keyring, Option<Encryption>)> {
        let mut password = self.keys.password_in_file()?;
        let needs_password = password.is_some() || self.encrypt && self.recipient.is_empty();
        if needs_password && password.is_none() {
            password = match exists {
                true => keyring::password_in(keyring::PASSWORD_VARIABLE)?,
                false => Some(keyring::new_password(
                    keyring::PASSWORD_VARIABLE,
                    "--password-file",
                    console,
                )?),
            };
        }
        let encryption = match &password {
            _ if !self.recipient.is_empty() => Some(Encryption::Recipients(keyring::recipients(&self.recipient)?)),
            Some(password) => Some(Encryption::Password(password.clone())),
            None => None,
        };
        if !exists && encryption.is_none() && self.keys.files().next().is_some() {
            return Err(Failure::usage(
                "--identity only opens an archive, and the new one would not be encrypted",
                "--recipient encrypts it",
            ));
        }
        if encryption.is_none() && keyring::is_set(keyring::PASSWORD_VARIABLE) && !(exists && is_encrypted(archive)) {
            console.notice("MDC_PASSWORD is set, but without --encrypt the archive is not encrypted");
        }
        let mut keyring = self.keys.keyring_with(password, archive, console)?;
        keyring.needs_password = needs_password;
        Ok((keyring, encryption))
    }
}

/// Also true if `archive` is not a regular file or cannot be read; opening it will then report why.
fn is_encrypted(archive: &Path) -> bool {
    !archive.is_file() || keyring::kind_of(archive).map_or(true, |kind| kind.is_some())
}
