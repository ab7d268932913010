//! The options of `a` that say how an archive is encrypted.

use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::keys::{self, Keys};
use clap::Args;
use midicoth::{Encryption, ReadOptions};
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

    /// How to open the archive, if it `exists`, and how it is to be encrypted.
    pub fn resolve(
        &self,
        archive: &Path,
        exists: bool,
        console: &Console,
    ) -> Outcome<(ReadOptions, Option<Encryption>)> {
        let mut password = self.keys.password_in_file()?;
        if self.encrypt && password.is_none() && self.recipient.is_empty() {
            password = Some(match exists {
                true => keys::old_password(archive, console)?,
                false => keys::new_password(keys::PASSWORD_VARIABLE, "--password-file", console)?,
            });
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
        Ok((self.keys.read_options_with(password, archive, console)?, encryption))
    }
}

/// Where that cannot be told, opening the archive will say why.
fn is_encrypted(archive: &Path) -> bool {
    !archive.is_file() || keys::kind_of(archive).map_or(true, |kind| kind.is_some())
}
