//! The options and steps that `d` and `prune` share. Both rewrite the archive: in place, or with `-o` to another file.

use super::{new_archive, preflight};
use crate::failure::{About, Failure, Outcome};
use crate::io::console::Console;
use crate::io::files;
use crate::keys::keyring::Keys;
use crate::platform;
use clap::Args;
use midicoth::{Error, Report, Update, WriteOptions};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Args)]
pub struct Rewriting {
    /// Write the result to FILE, and leave ARCHIVE as it is
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Decode and check what was written, and keep it only if it passes
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    pub keys: Keys,
}

impl Rewriting {
    fn options(&self) -> WriteOptions {
        // These verbs keep no blocks, but remove those of an interrupted run, which may hold the deleted data.
        WriteOptions::new().verify(self.verify).resumable(Duration::MAX)
    }

    /// The path of the rewritten archive.
    pub fn result<'a>(&'a self, archive: &'a Path) -> &'a Path {
        self.output.as_deref().unwrap_or(archive)
    }

    /// Opens the archive for an update that writes nothing to it.
    pub fn dry_run(&self, archive: &Path, console: &Console) -> Outcome<Update> {
        let keyring = self.keys.keyring(archive, console)?;
        keyring.open(|keys| Ok(Update::dry_run(archive, keys, &self.options(), &console.control)?))
    }

    /// Opens the archive, lets `plan` mark what to remove, and writes the result.
    pub fn run<T>(
        &self,
        archive: &Path,
        console: &Console,
        plan: impl FnOnce(&mut Update) -> Outcome<T>,
    ) -> Outcome<(T, Report)> {
        let Some(output) = &self.output else {
            return self.run_in_place(archive, console, plan);
        };
        if output.exists() && !files::is_output_stream(output) {
            return files::refuse(output, "already exists", "name a new file");
        }
        // The output is likely to replace the archive, so nobody may read it who cannot read the archive.
        platform::limit_new_files_to(&archive.metadata().about(archive)?);
        new_archive::write(output, archive, false, console, |file, name| {
            let mut update = self.dry_run(archive, console)?;
            let planned = plan(&mut update)?;
            let name_the_file = |error: Error| match error.io_error() {
                None => error.at(archive),
                Some(_) if is_disk_full(&error) => error.at(name),
                // It is not known whether reading the archive or writing the output failed, so both are named.
                Some(_) => error.at(format!("{} to {}", archive.display(), name.display())),
            };
            Ok((planned, update.write_to(file, &self.options()).map_err(name_the_file)?))
        })
    }

    fn run_in_place<T>(
        &self,
        archive: &Path,
        console: &Console,
        plan: impl FnOnce(&mut Update) -> Outcome<T>,
    ) -> Outcome<(T, Report)> {
        if self.keys.may_ask_passphrase() {
            preflight::check_writable(archive, console)?;
        }
        let keyring = self.keys.keyring(archive, console)?;
        let mut update = keyring.open(|keys| {
            Update::with_options(archive, keys, &self.options(), &console.control).map_err(with_output_hint)
        })?;
        let planned = plan(&mut update)?;
        let report = update.commit().map_err(|error| with_output_hint(error.at(archive)))?;
        Ok((planned, report))
    }
}

fn is_disk_full(error: &Error) -> bool {
    let kind = error.io_error().map(std::io::Error::kind);
    matches!(kind, Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded))
}

/// Adds the hint about `-o` to a full-disk error.
fn with_output_hint(error: Error) -> Failure {
    match is_disk_full(&error) {
        true => Failure::from(error).or_hint("rewriting needs space for a copy; -o FILE writes it to another disk"),
        false => error.into(),
    }
}
