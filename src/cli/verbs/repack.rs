//! `mdc repack`: decodes an archive and compresses it again, perhaps with another method or key.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, totals};
use crate::io::{files, long_run, prompt};
use crate::keys::keyring::{self, Keyring, Keys};
use crate::options::coding::Coding;
use crate::write::preflight;
use clap::Args;
use midicoth::{Encryption, KeyKind, Password, Reader, WriteOptions};
use std::path::PathBuf;

const NEW_PASSWORD_VARIABLE: &str = "MDC_NEW_PASSWORD";
const EXAMPLES: &str = "\
Examples:
  mdc repack old.mdc --verify                   Merge small blocks, and use today's compression
  mdc repack all.mdc --time-limit 1h            Shrink as much of a fast archive as an hour allows
  mdc repack keep.mdc -m best --block-size 256M
  mdc repack keep.mdc --encrypt                 Set or change the password
  mdc repack keep.mdc --decrypt --identity ~/.ssh/id_ed25519

Members and snapshots stay. So do recovery data and encryption, unless an option changes them.
After a stop or a crash, the same command goes on from the blocks that were finished.
To change a password without a terminal, give the new one by --new-password-file or MDC_NEW_PASSWORD.";

/// Compress an archive again: compact it, or change its method or its key
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("method", |method| method.help("How to compress the data [default: best if the archive uses it, else tuned]")))]
#[command(mut_arg("time_limit", |limit| limit.help("Improve only as many blocks as fit in this time, such as 90s, 30m or 8h, and keep the rest")))]
pub struct Repack {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    coding: Coding,
    #[command(flatten)]
    change: KeyChange,
    #[command(flatten)]
    keys: Keys,
}

#[derive(Args)]
#[command(next_help_heading = keyring::HEADING)]
struct KeyChange {
    /// Encrypt with a new password
    #[arg(long)]
    encrypt: bool,
    /// Encrypt with the password in FILE
    #[arg(long, value_name = "FILE")]
    new_password_file: Option<PathBuf>,
    /// Encrypt to an age or SSH public key, or to those in a file
    #[arg(short, long, value_name = "KEY", conflicts_with = "new_password_file")]
    recipient: Vec<PathBuf>,
    /// Remove the encryption
    #[arg(long, conflicts_with_all = ["encrypt", "new_password_file", "recipient"])]
    decrypt: bool,
}

impl Repack {
    pub fn run(&self, console: &Console) -> Outcome {
        files::require_file(&self.archive, "an archive cannot be repacked in a pipe")?;
        let new_keys = self.change.new_password_file.iter().chain(&self.change.recipient);
        files::refuse_stdin_twice(new_keys.map(PathBuf::as_path).chain(self.keys.files()))?;
        // The library makes these checks too, but only after the user would have typed a secret in vain.
        if self.keys.may_ask_passphrase() || self.change.encrypt && prompt::can_ask() {
            preflight::check_input(&self.coding.options(console), None, &self.archive, console)?;
            preflight::check_writable(&self.archive, console)?;
        }
        let (keyring, encryption) = self.resolve_keys(console)?;
        let options = encryption
            .into_iter()
            .fold(self.coding.options(console), WriteOptions::encryption);
        if self.coding.could_be_quicker() {
            long_run::watch(console);
        }
        console.start_progress_within(self.coding.time_limit, "repacking");
        let report = keyring
            .open(|keys| midicoth::repack(&self.archive, keys, &options, &console.control).about(&self.archive))?;
        self.coding.note_overrun(console);
        let size = files::size_remark(&self.archive);
        console.summarise(format_args!("repacked {}{size}", totals(report)));
        Ok(())
    }

    /// Returns the keys that open the archive, and its new encryption if that changes.
    fn resolve_keys(&self, console: &Console) -> Outcome<(Keyring, Option<Encryption>)> {
        let change = &self.change;
        let encryption = if !change.recipient.is_empty() {
            Some(Encryption::Recipients(keyring::recipients(&change.recipient)?))
        } else if let Some(file) = &change.new_password_file {
            Some(Encryption::Password(keyring::read_password(file)?))
        } else if change.encrypt {
            let (keyring, password) = self.resolve_new_password(console)?;
            return Ok((keyring, Some(Encryption::Password(password))));
        } else {
            change.decrypt.then_some(Encryption::None)
        };
        Ok((self.keys.keyring(&self.archive, console)?, encryption))
    }

    /// For `--encrypt`: returns the keys that open the archive, and its new password.
    fn resolve_new_password(&self, console: &Console) -> Outcome<(Keyring, Password)> {
        let archive = &self.archive;
        let has_password = keyring::kind_of(archive)? == Some(KeyKind::Password);
        // If the archive has no password yet, `--password-file` and `MDC_PASSWORD` give the new one, unless a new
        // one is given outright.
        let given = self.keys.password_in_file()?;
        let (old, new) = if has_password { (given, None) } else { (None, given) };
        let (variable, flag) = match (has_password, keyring::is_set(NEW_PASSWORD_VARIABLE)) {
            (true, _) => (NEW_PASSWORD_VARIABLE, "--new-password-file"),
            (false, true) => (NEW_PASSWORD_VARIABLE, "--password-file"),
            (false, false) => (keyring::PASSWORD_VARIABLE, "--password-file"),
        };
        let mut keyring = self.keys.keyring_with(old, archive, console)?;
        keyring.needs_password = has_password;
        if new.is_none() && !keyring::is_set(variable) && prompt::can_ask() {
            // The old key is checked first, so that the user does not type a new password twice in vain.
            let silent = console.control.clone().on_event(|_| {});
            keyring.confirm(|keys| {
                let reader = Reader::with_options(files::open_input(archive)?, keys, &silent);
                reader.map(drop).about(archive)
            })?;
        }
        let new = new.map_or_else(|| keyring::new_password(variable, flag, console), Ok)?;
        Ok((keyring, new))
    }
}
