//! The options of `a` that say how an archive is encrypted.

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::keys::{self, Keyring, Keys};
use crate::{preflight, prompt};
use clap::Args;
use midicoth::{Encryption, KeyKind};
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = keys::HEADING)]
pub struct Secrecy {
    /// Encrypt data and names with a password; --password-file implies it
    #[arg(long)]
    encrypt: bool,
    /// Encrypt to an age or SSH public key, or to those in a file; an update also needs --identity
    #[arg(short, long, value_name = "KEY", conflicts_with = "password_file")]
    recipient: Vec<PathBuf>,
    #[command(flatten)]
    keys: Keys,
}

impl Secrecy {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.recipient.iter().map(PathBuf::as_path).chain(self.keys.files())
    }

    /// Whether somebody may have to type a password or a passphrase.
    pub fn may_ask(&self, archive: &Path, exists: bool) -> bool {
        self.keys.may_ask_passphrase() || prompt::can_ask() && (self.encrypt || exists && is_encrypted(archive))
    }

    /// Refuses an archive that is not encrypted in the way that the options say.
    pub fn check_fit(&self, archive: &Path) -> Outcome {
        let wanted = match (self.recipient.is_empty(), self.encrypt) {
            (false, _) => KeyKind::Identity,
            (_, true) => KeyKind::Password,
            _ => return Ok(()),
        };
        preflight::check_key_kind(archive, keys::kind_of(archive)?, wanted)
    }

    /// How to open the archive, if it `exists`, and how it is to be encrypted.
    pub fn resolve(&self, archive: &Path, exists: bool, console: &Console) -> Outcome<(Keyring, Option<Encryption>)> {
        let mut password = self.keys.password_in_file()?;
        let needs_password = password.is_some() || self.encrypt && self.recipient.is_empty();
        if needs_password && password.is_none() {
            password = match exists {
                true => keys::password_in(keys::PASSWORD_VARIABLE)?,
                false => Some(keys::new_password(keys::PASSWORD_VARIABLE, "--password-file", console)?),
            };
        }
        let encryption = match &password {
            _ if !self.recipient.is_empty() => Some(Encryption::Recipients(keys::recipients(&self.recipient)?)),
            Some(password) => Some(Encryption::Password(password.clone())),
            None => None,
        };
        if !exists && encryption.is_none() && self.keys.files().next().is_some() {
            return Err(Failure::usage(
                "--identity only opens an archive, and the new one would not be encrypted",
                "--recipient encrypts it",
            ));
        }
        if encryption.is_none() && keys::is_set(keys::PASSWORD_VARIABLE) && !(exists && is_encrypted(archive)) {
            console.notice("MDC_PASSWORD is set, but without --encrypt the archive is not encrypted");
        }
        let mut keyring = self.keys.keyring_with(password, archive, console)?;
        keyring.needs_password = needs_password;
        Ok((keyring, encryption))
    }
}

/// Where that cannot be told, opening the archive will say why.
fn is_encrypted(archive: &Path) -> bool {
    !archive.is_file() || keys::kind_of(archive).map_or(true, |kind| kind.is_some())
}
