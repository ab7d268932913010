use super::coding::Coding;
use crate::args::refuse_stdin_twice;
use crate::console::{Console, totals};
use crate::failure::{About, Outcome};
use crate::keys::{self, Keyring, Keys};
use crate::{files, preflight, prompt};
use clap::Args;
use midicoth::{Encryption, KeyKind, Password, Reader, WriteOptions};
use std::path::PathBuf;

const NEW_PASSWORD_VARIABLE: &str = "MDC_NEW_PASSWORD";
const EXAMPLES: &str = "\
Examples:
  mdc repack old.mdc --verify                   Merge small blocks, and use today's compression
  mdc repack keep.mdc -m best --block-size 256M
  mdc repack keep.mdc --encrypt                 Set or change the password
  mdc repack keep.mdc --decrypt --identity ~/.ssh/id_ed25519

Members and snapshots stay. So do recovery data and encryption, unless an option changes them.
To change a password without a terminal, give the new one by --new-password-file or MDC_NEW_PASSWORD.";

/// Compress an archive afresh: compact it, or change its method or its key
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("method", |method| method.help("How to compress the data [default: best if the archive uses it, else tuned]")))]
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
#[command(next_help_heading = keys::HEADING)]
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
        refuse_stdin_twice(new_keys.map(PathBuf::as_path).chain(self.keys.files()))?;
        if self.keys.may_ask_passphrase() || self.change.encrypt && prompt::can_ask() {
            preflight::check_input(&self.coding.options(), None, &self.archive, console)?;
            preflight::check_writable(&self.archive, console)?;
        }
        let (keyring, encryption) = self.resolve_keys(console)?;
        let options = encryption
            .into_iter()
            .fold(self.coding.options(), WriteOptions::encryption);
        console.start_progress("repacking");
        let report = keyring
            .open(|keys| midicoth::repack(&self.archive, keys, &options, &console.control).about(&self.archive))?;
        console.summarise(format_args!(
            "repacked {}{}",
            totals(report),
            files::size_remark(&self.archive)
        ));
        Ok(())
    }

    /// How to open the archive, and how it is to be encrypted if that changes.
    fn resolve_keys(&self, console: &Console) -> Outcome<(Keyring, Option<Encryption>)> {
        let change = &self.change;
        let encryption = if !change.recipient.is_empty() {
            Some(Encryption::Recipients(keys::recipients(&change.recipient)?))
        } else if let Some(file) = &change.new_password_file {
            Some(Encryption::Password(keys::read_password(file)?))
        } else if change.encrypt {
            let (keyring, password) = self.resolve_new_password(console)?;
            return Ok((keyring, Some(Encryption::Password(password))));
        } else {
            change.decrypt.then_some(Encryption::None)
        };
        Ok((self.keys.keyring(&self.archive, console)?, encryption))
    }

    fn resolve_new_password(&self, console: &Console) -> Outcome<(Keyring, Password)> {
        let archive = &self.archive;
        let has_password = keys::kind_of(archive)? == Some(KeyKind::Password);
        // Where there is no old password, the one that is given is the new one.
        let given = self.keys.password_in_file()?;
        let (old, new) = if has_password { (given, None) } else { (None, given) };
        let (variable, flag) = match (has_password, keys::is_set(NEW_PASSWORD_VARIABLE)) {
            (true, _) => (NEW_PASSWORD_VARIABLE, "--new-password-file"),
            (false, true) => (NEW_PASSWORD_VARIABLE, "--password-file"),
            (false, false) => (keys::PASSWORD_VARIABLE, "--password-file"),
        };
        let mut keyring = self.keys.keyring_with(old, archive, console)?;
        keyring.needs_password = has_password;
        if new.is_none() && !keys::is_set(variable) && prompt::can_ask() {
            // Nobody should type a new password twice, only to hear that the old key is wrong.
            let silent = console.control.clone().on_event(|_| {});
            keyring.confirm(|keys| {
                let reader = Reader::with_options(files::open_input(archive)?, keys, &silent);
                reader.map(drop).about(archive)
            })?;
        }
        let new = new.map_or_else(|| keys::new_password(variable, flag, console), Ok)?;
        Ok((keyring, new))
    }
}
