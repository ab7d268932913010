//! `mdc x`: extracts members to disk, or converts them to a tar stream.

use crate::failure::{About, Failure, Outcome};
use crate::hints::{suffixes, unmatched};
use crate::io::console::{Console, totals};
use crate::io::files::{self, Named};
use crate::io::prompt;
use crate::options::members::{Members, SizeCap};
use crate::platform;
use crate::write::preflight;
use clap::Args;
use midicoth::{ExtractOptions, Overwrite, Owners, Report, Selection};
use std::io::Write;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  mdc x project.mdc -C restored
  mdc x project.mdc project/src '*.md' --overwrite
  mdc x project.mdc --strip-components 1
  mdc x project.mdc --to-tar - | gzip > project.tar.gz";

/// Extract members; from a damaged archive, those that are still intact
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Extract {
    #[command(flatten)]
    members: Members,
    /// Extract into DIR, which is created if it is missing
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Replace files that are already there
    #[arg(long, conflicts_with = "skip_existing")]
    overwrite: bool,
    /// Keep files that are already there, without a warning; this finishes an interrupted extraction
    #[arg(long)]
    skip_existing: bool,
    /// Drop N leading components from each path
    #[arg(long, value_name = "N")]
    strip_components: Option<usize>,
    /// Write a tar to FILE instead of extracting; - is standard output. This may need space in $TMPDIR
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["directory", "skip_existing", "strip_components", "numeric_owner", "no_same_owner", "no_same_permissions", "no_xattrs"])]
    to_tar: Option<PathBuf>,
    #[command(flatten)]
    cap: SizeCap,
    /// As root, set owners by number and ignore their names
    #[arg(long)]
    numeric_owner: bool,
    /// As root, do not restore owners, setuid and setgid bits, or file capabilities
    #[arg(long)]
    no_same_owner: bool,
    /// Apply the umask to modes, and drop setuid and setgid bits
    #[arg(long)]
    no_same_permissions: bool,
    /// Do not restore extended attributes or ACLs
    #[arg(long)]
    no_xattrs: bool,
}

impl Extract {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.cap.apply(self.members.selection()?);
        let report = match &self.to_tar {
            Some(tar) => self.write_tar(&selection, tar, console)?,
            None => self.write_files(&selection, console)?,
        };
        console.summarise(format_args!("extracted {}", totals(report)));
        Ok(())
    }

    fn options(&self) -> ExtractOptions {
        let overwrite = match (self.overwrite, self.skip_existing) {
            (true, _) => Overwrite::Replace,
            (_, true) => Overwrite::Skip,
            _ => Overwrite::Warn,
        };
        let owners = match (self.no_same_owner, self.numeric_owner) {
            (true, _) => Owners::Unchanged,
            (_, true) => Owners::ByNumber,
            _ => Owners::ByName,
        };
        ExtractOptions::new()
            .overwrite(overwrite)
            .owners(owners)
            .xattrs(!self.no_xattrs)
            .strip_components(self.strip_components.unwrap_or(0))
            .umask(if self.no_same_permissions { platform::umask() } else { 0 })
            .privileges(!self.no_same_permissions)
    }

    fn write_files(&self, selection: &Selection, console: &Console) -> Outcome<Report> {
        console.start_progress("extracting");
        let (source, at) = (&self.members.source, self.members.snapshot()?);
        let archive = files::open_binary_input(&source.archive)?;
        let options = self.options().protect_file(&archive.file).about(&archive.name)?;
        let directory = self.directory.clone().unwrap_or_default();
        // A bad `-C` is reported before any password prompt.
        if let Some(directory) = self.directory.as_ref().filter(|_| prompt::can_ask()) {
            preflight::check_directory(directory, true)?;
        }
        let report = source.read_from(archive.into_seekable()?, at, console, |reader| {
            reader.extract(selection, directory, &options)
        })?;
        if self.directory.is_none() {
            unmatched::suggest_directory("to extract into", true, console);
        }
        Ok(report)
    }

    fn write_tar(&self, selection: &Selection, path: &Path, console: &Console) -> Outcome<Report> {
        let convert = |output: &mut dyn Write| {
            console.start_progress("converting");
            self.members.read(console, |reader| reader.write_tar(selection, output))
        };
        if let Some(stream) = files::open_output_stream(path)? {
            return stream.write_and_close(|output| convert(output));
        }
        let tar = files::create_output(path, &self.members.source.archive, self.overwrite, &console.control)?;
        let report = convert(&mut Named::new(tar.file(), path)).map_err(|failure| {
            let not_written = |hint| format!("{} was not written; {hint}", files::shown(path));
            let hint = failure.hint.map(not_written);
            Failure { hint, ..failure }
        })?;
        tar.commit()?;
        suffixes::note_new_tar(path, console);
        Ok(report)
    }
}
