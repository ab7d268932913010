//! The arguments that the reading verbs share: the archive, its keys, a snapshot, and the patterns that choose members.

use super::values;
use crate::failure::{About, Failure, Outcome};
use crate::hints::unmatched;
use crate::io::console::Console;
use crate::io::{files, lists};
use crate::keys::keyring::Keys;
use crate::platform;
use clap::Args;
use midicoth::{At, Kind, Member, ReadOptions, Reader, Selection};
use std::ffi::OsString;
use std::fs::File;
use std::path::{Path, PathBuf};

/// An archive to read, and the options that give its password or key.
#[derive(Args)]
pub struct Source {
    /// The archive; - is standard input
    pub archive: PathBuf,
    #[command(flatten)]
    pub keys: Keys,
}

impl Source {
    /// The files that these options name: the key files and the archive.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.keys.files().chain([self.archive.as_path()])
    }

    /// Opens the archive, even if it is damaged, and runs `work` on it. Errors get the archive's name, and patterns
    /// that matched nothing get hints.
    pub fn read<T>(
        &self,
        at: Option<At>,
        console: &Console,
        work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>,
    ) -> Outcome<T> {
        files::refuse_stdin_twice(self.inputs())?;
        self.read_from(files::open_seekable(&self.archive)?, at, console, work)
    }

    /// Like [`Source::read`], for `work` that looks at more than one snapshot, and so needs no hint to try another.
    pub fn read_history<T>(
        &self,
        console: &Console,
        work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>,
    ) -> Outcome<T> {
        self.read(None, console, |reader| {
            let result = work(reader)?;
            unmatched::explain(reader.members(), console);
            console.forget_unmatched_patterns();
            Ok(result)
        })
    }

    /// Like [`Source::read`], for an archive that is already open as `file`.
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

/// An archive, and the options that choose a snapshot and members in it.
#[derive(Args)]
pub struct Members {
    #[command(flatten)]
    pub source: Source,
    /// Paths, directories or globs [default: everything]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Read snapshot N, or the last one made at or before DATE, in local time; -1 is the one before the last [default: latest]
    #[arg(long, value_name = "N|DATE", value_parser = values::snapshot, allow_negative_numbers = true)]
    pub at: Vec<At>,
    #[command(flatten)]
    exclusions: Exclusions,
}

impl Members {
    pub fn selection(&self) -> Outcome<Selection> {
        self.exclusions.selection(self.source.inputs(), &self.patterns)
    }

    /// Whether neither a pattern nor `--at` was given.
    pub fn is_everything(&self) -> bool {
        self.patterns.is_empty() && self.at.is_empty()
    }

    pub fn read<T>(&self, console: &Console, work: impl FnOnce(&Reader<&File>) -> midicoth::Result<T>) -> Outcome<T> {
        self.source.read(self.snapshot()?, console, work)
    }

    pub fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }

    /// The snapshot to read. A second `--at` is refused: the user probably wants to compare two, and would see one.
    pub fn snapshot(&self) -> Outcome<Option<At>> {
        match self.at[..] {
            [] | [_] => Ok(self.at.first().copied()),
            _ => Err(Failure::usage(
                "--at is given more than once, and this command reads one snapshot",
                "to compare two, `mdc diff ARCHIVE --at N --at M`",
            )),
        }
    }
}

/// `--exclude` and `--exclude-from`.
#[derive(Args)]
pub struct Exclusions {
    /// Leave out the paths that match GLOB, at any depth
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Leave out the paths that match a glob in FILE (one per line, or NUL-separated)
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

    /// The members that `patterns` match, less the excluded ones. `inputs` are the other files that the command reads,
    /// since only one of all may be standard input.
    pub fn selection<'a>(
        &'a self,
        inputs: impl Iterator<Item = &'a Path>,
        patterns: &[OsString],
    ) -> Outcome<Selection> {
        files::refuse_stdin_twice(self.exclude_from.iter().map(PathBuf::as_path).chain(inputs))?;
        selection(patterns, &self.globs()?)
    }
}

pub fn selection(patterns: &[OsString], exclusions: &[OsString]) -> Outcome<Selection> {
    let included = patterns.iter().fold(Selection::all(), |selection, pattern| {
        selection.include(platform::with_slashes(pattern).as_encoded_bytes())
    });
    Ok(exclusions
        .iter()
        .try_fold(included, |selection, glob| selection.exclude(glob.as_encoded_bytes()))?)
}

/// The only member that is no directory, if that is a file, and a selection of it.
pub fn only_file(members: &[Member]) -> Option<(&Member, Selection)> {
    let mut others = members.iter().filter(|member| member.kind != Kind::Directory);
    let file = others
        .next()
        .filter(|file| file.kind.has_content() && others.next().is_none())?;
    Some((file, Selection::none().include_path(file.path.clone())))
}

/// `--max-size`, which guards against an archive that expands to a huge size.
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
