use super::coding::Coding;
use crate::args::refuse_stdin_twice;
use crate::console::{Console, totals};
use crate::failure::{About, Outcome};
use crate::files;
use crate::keys::{self, Keys};
use clap::Args;
use midicoth::{Encryption, KeyKind, ReadOptions};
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
        files::refuse_pipe(&self.archive, "an archive cannot be repacked in a pipe")?;
        let new_keys = self.change.new_password_file.iter().chain(&self.change.recipient);
        refuse_stdin_twice(new_keys.map(PathBuf::as_path).chain(self.keys.files()))?;
        let (read_options, encryption) = self.resolve_keys(console)?;
        let options = encryption
            .into_iter()
            .fold(self.coding.options(), midicoth::WriteOptions::encryption);
        console.start_progress("repacking");
        let report = midicoth::repack(&self.archive, &read_options, &options, &console.control).about(&self.archive)?;
        console.summarise(format_args!(
            "repacked {}{}",
            totals(report),
            files::size_remark(&self.archive)
        ));
        Ok(())
    }

    /// How to open the archive, and how it is to be encrypted if that changes.
    fn resolve_keys(&self, console: &Console) -> Outcome<(ReadOptions, Option<Encryption>)> {
        let change = &self.change;
        let mut password = self.keys.password_in_file()?;
        let encryption = if !change.recipient.is_empty() {
            Some(Encryption::Recipients(keys::recipients(&change.recipient)?))
        } else if let Some(file) = &change.new_password_file {
            Some(Encryption::Password(keys::read_password(file)?))
        } else if !change.encrypt {
            change.decrypt.then_some(Encryption::None)
        } else if keys::kind_of(&self.archive)? == Some(KeyKind::Password) {
            password = Some(password.map_or_else(|| keys::old_password(&self.archive, console), Ok)?);
            Some(Encryption::Password(keys::new_password(
                NEW_PASSWORD_VARIABLE,
                "--new-password-file",
                console,
            )?))
        } else {
            // There is no old password, so the one that is given is the new one.
            let variable = if keys::is_set(NEW_PASSWORD_VARIABLE) {
                NEW_PASSWORD_VARIABLE
            } else {
                keys::PASSWORD_VARIABLE
            };
            let new = password
                .take()
                .map_or_else(|| keys::new_password(variable, "--password-file", console), Ok)?;
            Some(Encryption::Password(new))
        };
        Ok((
            self.keys.read_options_with(password, &self.archive, console)?,
            encryption,
        ))
    }
}
