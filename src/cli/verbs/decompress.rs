//! `mdc decompress`: unpacks archives of a single file, or a pipe, in the manner of xz.

use crate::failure::{About, Outcome};
use crate::hints::suffixes;
use crate::io::console::Console;
use crate::io::files::{self, Named};
use crate::keys::keyring::Keys;
use crate::options::members::{Source, only_file};
use crate::options::single_files::SingleFiles;
use clap::Args;
use midicoth::Member;
use std::io::{self, Write};
use std::path::Path;
use std::time::SystemTime;

const EXAMPLES: &str = "\
Examples:
  mdc decompress dump.sql.mdc           Write dump.sql, and keep dump.sql.mdc
  mdc decompress < shop.sql.mdc | psql shop";

/// Decompress each FILE.mdc to FILE, or a pipe, as xz does; the input is never removed
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Decompress {
    #[command(flatten)]
    pub files: SingleFiles,
    #[command(flatten)]
    pub keys: Keys,
}

impl Decompress {
    pub fn run(&self, console: &Console) -> Outcome {
        self.files.for_each("decompressing", console, |archive| {
            if self.files.goes_to_standard_output(archive) {
                return files::standard_output()?.write_and_close(|out| self.copy(archive, out, console).map(drop));
            }
            archive.metadata().about(archive)?;
            if !suffixes::is_mdc(archive) {
                return files::refuse(archive, "does not end in .mdc", "-c decompresses it to standard output");
            }
            let path = archive.with_extension("");
            let mut output = files::create_output(&path, archive, self.files.overwrite, &console.control)?;
            let member = self.copy(archive, &mut Named::new(output.file(), &path), console)?;
            if let Ok(mtime) = SystemTime::try_from(member.mtime) {
                output.file().set_modified(mtime).about(&path)?;
            }
            output.set_mode(member.mode & 0o777);
            Ok(output.commit()?)
        })
    }

    /// Copies the content of the archive's only file to `output`, and returns its member.
    fn copy(&self, archive: &Path, output: &mut dyn Write, console: &Console) -> Outcome<Member> {
        let (archive, keys) = (archive.to_path_buf(), self.keys.clone());
        let source = Source { archive, keys };
        let copied = source.read(None, console, |reader| match only_file(reader.members()) {
            Some((member, selection)) => {
                let _ = reader.read_each(&selection, |_, content| Ok(io::copy(content, output).map(drop)?))?;
                Ok(Some(member.clone()))
            }
            // The other members may be missing because of damage, which listing reports.
            None => reader.list(&midicoth::Selection::all(), |_| {}).map(|_| None),
        })?;
        let refuse = || {
            files::refuse(
                files::input_name(&source.archive),
                "does not hold just one file",
                "`mdc x` extracts it",
            )
        };
        copied.map_or_else(refuse, Ok)
    }
}
