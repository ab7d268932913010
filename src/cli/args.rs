//! The command line as a whole, and the arguments that several verbs share.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::keys::Keys;
use crate::{files, lists, platform, unmatched, values, verbs};
use clap::{Args, Parser, Subcommand};
use midicoth::{At, ReadOptions, Reader, Selection};
use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};

const EXAMPLES: &str = "\
Examples:
  mdc a project.mdc project        Pack a directory, or add what is new and changed
  mdc l project.mdc                List it
  mdc t project.mdc                Check it
  mdc x project.mdc -C restored    Extract it

Exit codes:
  0  Complete
  1  Finished, but something was skipped, changed while read, matched nothing or differs
  2  Bad usage, or the environment failed
  3  Damaged, truncated or not an archive
  4  Needs a newer mdc, or more memory or size than the limits allow
  5  The password or key is missing or wrong";

/// Packs directories as small as they can get, without waiting all day
#[derive(Parser)]
#[command(name = "mdc", version, after_help = EXAMPLES, max_term_width = 100, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub verb: Verb,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub enum Verb {
    #[command(name = "a", visible_alias = "add")]
    Add(Box<verbs::add::Add>),
    #[command(name = "l", visible_alias = "list")]
    List(verbs::list::List),
    #[command(name = "x", visible_alias = "extract")]
    Extract(verbs::extract::Extract),
    #[command(name = "t", visible_alias = "test")]
    Test(verbs::test::Test),
    #[command(name = "d", visible_alias = "delete")]
    Delete(verbs::delete::Delete),
    Cat(verbs::cat::Cat),
    Diff(verbs::diff::Diff),
    Info(verbs::info::Info),
    Log(verbs::log::Log),
    Prune(verbs::prune::Prune),
    Repack(verbs::repack::Repack),
    Repair(verbs::repair::Repair),
    Analyze(verbs::analyze::Analyze),
    Completions(verbs::manual::Completions),
    Man(verbs::manual::Man),
}

#[derive(Args, Default)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Use at most N threads [default: all cores, as many as fit in memory]
    #[arg(short = 'T', long, value_name = "N", global = true)]
    pub threads: Option<usize>,
    /// Use at most this much memory, such as 500M; exit 4 if that is not enough
    #[arg(long, value_name = "SIZE", value_parser = values::size, global = true)]
    pub memory: Option<u64>,
    /// Report problems only
    #[arg(short, long, global = true, overrides_with = "verbose")]
    pub quiet: bool,
    /// Name every member
    #[arg(short, long, global = true)]
    pub verbose: bool,
}

/// An archive to read, and what opens it.
#[derive(Args)]
pub struct Source {
    /// The archive; - is standard input
    pub archive: PathBuf,
    #[command(flatten)]
    pub keys: Keys,
}

impl Source {
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.keys.files().chain([self.archive.as_path()])
    }

    /// Opens the archive, damaged or not, and names it in whatever goes wrong with it.
    pub fn read<T>(
        &self,
        at: Option<At>,
        console: &Console,
        work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>,
    ) -> Outcome<T> {
        refuse_stdin_twice(self.inputs())?;
        self.read_from(files::open_seekable(&self.archive)?, at, console, work)
    }

    pub fn read_from<T>(
        &self,
        file: File,
        at: Option<At>,
        console: &Console,
        work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>,
    ) -> Outcome<T> {
        let name = files::input_name(&self.archive);
        let reader = self.keys.keyring(&self.archive, console)?.open(|keys| {
            let options = at.into_iter().fold(keys.clone().salvage(true), ReadOptions::at);
            Reader::with_options(&file, &options, &console.control).about(name)
        })?;
        let result = work(&reader).about(name)?;
        unmatched::explain(reader.members(), console);
        if !console.unmatched_patterns().is_empty() && reader.summary().is_ok_and(|summary| summary.snapshots > 1) {
            console.hint("another snapshot may have it: `mdc log` lists them, and --at picks one");
        }
        Ok(result)
    }
}

/// An archive and some of its members.
#[derive(Args)]
pub struct Members {
    #[command(flatten)]
    pub source: Source,
    /// Paths, directories or globs [default: everything]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Read snapshot N, or the last one made by DATE, a local date or time [default: the last]
    #[arg(long, value_name = "N|DATE", value_parser = values::snapshot)]
    pub at: Option<At>,
    #[command(flatten)]
    exclusions: Exclusions,
}

impl Members {
    pub fn selection(&self) -> Outcome<Selection> {
        self.exclusions.selection(self.source.inputs(), &self.patterns)
    }

    pub fn is_everything(&self) -> bool {
        self.patterns.is_empty() && self.at.is_none()
    }

    pub fn read<T>(&self, console: &Console, work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>) -> Outcome<T> {
        self.source.read(self.at, console, work)
    }
}

#[derive(Args)]
pub struct Exclusions {
    /// Leave out what GLOB matches, at any depth
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Leave out what the globs in FILE match, one a line or NUL-separated
    #[arg(long, value_name = "FILE")]
    pub exclude_from: Vec<PathBuf>,
}

impl Exclusions {
    pub fn globs(&self) -> Outcome<Vec<OsString>> {
        let mut globs = Vec::from_iter(self.exclude.iter().map(|glob| platform::with_slashes(glob)));
        for list in &self.exclude_from {
            globs.extend(lists::read_patterns(list)?.into_iter().map(PathBuf::into_os_string));
        }
        Ok(globs)
    }

    /// What `patterns` select, without the exclusions. `inputs` are the command's other files.
    pub fn selection<'a>(
        &'a self,
        inputs: impl Iterator<Item = &'a Path>,
        patterns: &[OsString],
    ) -> Outcome<Selection> {
        refuse_stdin_twice(self.exclude_from.iter().map(PathBuf::as_path).chain(inputs))?;
        selection(patterns, &self.globs()?)
    }
}

pub fn refuse_stdin_twice<'a>(inputs: impl Iterator<Item = &'a Path>) -> Outcome {
    if inputs.filter(|path| files::is_standard(path)).count() > 1 {
        return Err(Failure::usage(
            "standard input is named more than once",
            "a file called - is ./-",
        ));
    }
    Ok(())
}

pub fn selection(patterns: &[OsString], exclusions: &[OsString]) -> Outcome<Selection> {
    let included = patterns.iter().fold(Selection::all(), |selection, pattern| {
        selection.include(platform::with_slashes(pattern).as_encoded_bytes())
    });
    Ok(exclusions
        .iter()
        .try_fold(included, |selection, glob| selection.exclude(glob.as_encoded_bytes()))?)
}

#[derive(Args)]
pub struct SizeCap {
    /// Stop with exit 4, before anything is decoded, if the members add up to more than SIZE
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_size: Option<u64>,
}

impl SizeCap {
    pub fn apply(&self, selection: Selection) -> Selection {
        selection.max_size(self.max_size.unwrap_or(u64::MAX))
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_definition_is_consistent() {
        super::Cli::command().debug_assert();
    }
}
