//! What `d` and `prune` share: both write the archive anew, in its own place or in another.

use super::new_archive;
use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::keys::Keys;
use crate::{files, platform, preflight};
use clap::Args;
use midicoth::{Error, Report, Update, WriteOptions};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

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
        WriteOptions::new().verify(self.verify)
    }

    /// Where the result is.
    pub fn result<'a>(&'a self, archive: &'a Path) -> &'a Path {
        self.output.as_deref().unwrap_or(archive)
    }

    pub fn dry_run(&self, archive: &Path, console: &Console) -> Outcome<Update> {
        let keyring = self.keys.keyring(archive, console)?;
        keyring.open(|keys| Ok(Update::dry_run(archive, keys, &self.options(), &console.control)?))
    }

    /// `plan` says what goes.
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
            let message = format!("{}: already exists", files::shown(output));
            return Err(Failure::usage(message, "name a new file"));
        }
        // The result is meant to replace the archive, so it must be no more readable.
        platform::limit_new_files_to(&archive.metadata().about(archive)?);
        new_archive::write(output, archive, false, console, |file, name| {
            let mut update = self.dry_run(archive, console)?;
            let planned = plan(&mut update)?;
            let report = update
                .write_to(file, &self.options())
                .map_err(|error| match error.io_error() {
                    None => error.at(archive),
                    Some(_) if is_out_of_room(&error) => error.at(name),
                    Some(_) => error.at(format!("{} to {}", archive.display(), name.display())),
                })?;
            Ok((planned, report))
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
            Update::with_options(archive, keys, &self.options(), &console.control).map_err(name_the_way_out)
        })?;
        let planned = plan(&mut update)?;
        let report = update.commit().map_err(|error| name_the_way_out(error.at(archive)))?;
        Ok((planned, report))
    }
}

fn is_out_of_room(error: &Error) -> bool {
    let kind = error.io_error().map(std::io::Error::kind);
    matches!(kind, Some(ErrorKind::StorageFull | ErrorKind::QuotaExceeded))
}

fn name_the_way_out(error: Error) -> Failure {
    let hint = is_out_of_room(&error).then(|| "it takes room for a copy; -o FILE writes that on another disk".into());
    let failure = Failure::from(error);
    Failure {
        hint: failure.hint.or(hint),
        ..failure
    }
}
