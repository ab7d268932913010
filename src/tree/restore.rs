//! Extracts members: directories and links first, then files in the order of their data, and last the directories'
//! own modes and times, deepest first.

use super::destination::{Destination, Missing};
use super::placer::{Placer, Setback};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::contents::{Contents, Trust, sort_by_data};
use crate::archive::links::earlier_names;
use crate::archive::reader::{Reader, settle};
use crate::archive::select::Selection;
use crate::error::{Error, Result, describe};
use crate::event::Report;
use crate::format::content::Piece;
use crate::format::member::{Kind, Member};
use crate::system::{self, as_path};
use crate::tally::Tally;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;

/// What extraction does about a file that is already there. Directories merge in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Overwrite {
    /// Keep it, with a warning.
    #[default]
    Warn,
    /// Keep it silently.
    Skip,
    /// Replace it, once the new file is whole. Existing directories get the archive's mode and time too.
    Replace,
}

/// Whose the extracted files are. Only root sets owners.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owners {
    /// The account with the stored name or, without one, the stored number.
    #[default]
    ByName,
    /// The stored number.
    ByNumber,
    /// Whoever extracts them. Setuid and setgid bits are dropped.
    Unchanged,
}

/// How to extract.
#[derive(Clone, Debug, Default)]
pub struct ExtractOptions {
    pub(super) overwrite: Overwrite,
    pub(super) owners: Owners,
    pub(super) no_xattrs: bool,
    strip_components: usize,
}

impl ExtractOptions {
    /// Keeps existing files, and restores all the metadata that this user may.
    pub fn new() -> Self {
        Self::default()
    }

    /// What to do about files that are already there.
    #[must_use]
    pub fn overwrite(self, overwrite: Overwrite) -> Self {
        Self { overwrite, ..self }
    }

    /// How to set owners.
    #[must_use]
    pub fn owners(self, owners: Owners) -> Self {
        Self { owners, ..self }
    }

    /// With `false`, sets no extended attributes or ACLs.
    #[must_use]
    pub fn xattrs(self, xattrs: bool) -> Self {
        Self { no_xattrs: !xattrs, ..self }
    }

    /// Drops this many leading components from each path, and skips members that have no more.
    #[must_use]
    pub fn strip_components(self, strip_components: usize) -> Self {
        Self { strip_components, ..self }
    }

    /// Empty if nothing is left.
    fn path_of<'m>(&self, member: &'m Member) -> &'m [u8] {
        let mut parts = member.path.splitn(self.strip_components.saturating_add(1), |&byte| byte == b'/');
        parts.nth(self.strip_components).unwrap_or_default()
    }

    fn note_existing(&self, member: &Member, tally: &mut Tally) {
        if self.overwrite == Overwrite::Warn {
            tally.warn(&member.path, "already exists and is kept (--overwrite replaces it)");
        }
    }
}

impl<R: Read + Seek> Reader<R> {
    /// Extracts the selected members into `directory`, which is created if need be.
    ///
    /// Nothing is written outside it or through a symlink, and no file gets its name before its CRC has been checked.
    /// Members of a damaged block that lie ahead of the damage are still restored.
    pub fn extract(
        &self,
        selection: &Selection,
        directory: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Report> {
        let (directory, mut tally) = (directory.as_ref(), Tally::new(&self.control));
        let selected = selection.in_tree_order(self.members(), &mut tally)?;
        let (mut files, others): (Vec<_>, Vec<_>) =
            wanted(&selected, directory, options, &mut tally).into_iter().partition(|member| member.kind.has_content());
        sort_by_data(&mut files);
        let firsts = earlier_names(&files);
        let originals = files.iter().zip(&firsts).filter(|(_, first)| first.is_none()).map(|(file, _)| *file);
        let contents = Contents::new(self, originals.collect(), Trust::MemberCrcs)?;
        self.check_other_records(&selected)?;
        let placer = Placer::new(Destination::open(directory, Missing::Create)?, options, tally);
        let mut extraction = Extraction { placer, options, directory, started_directories: Vec::new() };
        let outcome = extraction.place_others(&others).and_then(|()| extraction.place_files(&files, &firsts, contents));
        outcome.and(extraction.finish_directories())?;
        self.conclude(extraction.placer.tally)
    }
}

/// Weeds out members before any decoding is planned for them.
fn wanted<'a>(
    selected: &[&'a Member],
    directory: &Path,
    options: &ExtractOptions,
    tally: &mut Tally,
) -> Vec<&'a Member> {
    let keeps_existing = options.overwrite != Overwrite::Replace;
    let mut destination = Destination::open(directory, Missing::Fail).ok().filter(|_| keeps_existing);
    if !selected.is_empty() && selected.iter().all(|member| options.path_of(member).is_empty()) {
        tally.warn(b"", "no member has a path left once its components are stripped");
    }
    let is_wanted = |member: &&Member| {
        let path = options.path_of(member);
        if !member.has_safe_path() {
            tally.warn(&member.path, "not extracted: its path could lead outside the destination");
            return false;
        }
        let exists = member.kind.has_content() && destination.as_mut().is_some_and(|it| it.status(path).is_some());
        if exists {
            options.note_existing(member, tally);
        }
        !exists && !path.is_empty()
    };
    selected.iter().copied().filter(is_wanted).collect()
}

struct Extraction<'a> {
    placer: Placer,
    options: &'a ExtractOptions,
    directory: &'a Path,
    started_directories: Vec<&'a Member>,
}

impl<'a> Extraction<'a> {
    /// Counts an outcome, and fails on one that the next member would meet too.
    fn record(&mut self, member: &Member, outcome: Result<(), Setback>) -> Result<()> {
        let tally = &mut self.placer.tally;
        tally.control.check_cancelled()?;
        match outcome {
            Ok(()) => tally.done(member),
            Err(Setback::Exists) => self.options.note_existing(member, tally),
            Err(Setback::Archive(error)) => settle(tally, member, Err(error))?,
            Err(Setback::Disk(error)) if system::is_storage_failure(&error) => {
                return Err(Error::io("write", self.directory.join(as_path(self.options.path_of(member))), error));
            }
            Err(Setback::Disk(error)) => tally.warn(&member.path, &format!("not extracted: {}", describe(&error))),
        }
        Ok(())
    }

    fn place_others(&mut self, members: &[&'a Member]) -> Result<()> {
        for &member in members {
            let path = self.options.path_of(member);
            let outcome = if member.kind == Kind::Directory {
                self.placer
                    .start_directory(member, path)
                    .map(|due| self.started_directories.extend(due.then_some(member)))
            } else {
                self.placer.place_node(member, path)
            };
            self.record(member, outcome)?;
        }
        Ok(())
    }

    fn place_files<R: Read + Seek>(
        &mut self,
        files: &[&Member],
        firsts: &[Option<usize>],
        mut contents: Contents<'_, R>,
    ) -> Result<()> {
        let (mut buffer, mut is_placed) = (vec![0; COPY_BUFFER_BYTES], Vec::<bool>::new());
        for (&member, &first) in files.iter().zip(firsts) {
            let path = self.options.path_of(member);
            let outcome = match first {
                None => {
                    contents.next_member();
                    self.placer.place_file(member, path, |file| fill(file, &mut contents, &mut buffer))
                }
                Some(first) if is_placed[first] => {
                    self.placer.place_hard_link(member, path, self.options.path_of(files[first]))
                }
                Some(_) => Err(std::io::Error::other("it is another name of a file that was not extracted").into()),
            };
            is_placed.push(outcome.is_ok());
            self.record(member, outcome)?;
        }
        Ok(())
    }

    fn finish_directories(&mut self) -> Result<()> {
        while let Some(member) = self.started_directories.pop() {
            if let Err(setback) = self.placer.finish_directory(member, self.options.path_of(member)) {
                self.record(member, Err(setback))?;
            }
        }
        Ok(())
    }
}

fn fill<R: Read + Seek>(file: &File, contents: &mut Contents<'_, R>, buffer: &mut [u8]) -> Result<(), Setback> {
    let mut position = 0;
    while let Some(piece) = contents.next_piece(buffer)? {
        match piece {
            Piece::Data(bytes) => file.write_all_at(bytes, position)?,
            Piece::Hole(len) => file.set_len(position + len)?,
        }
        position += piece.len();
    }
    Ok(())
}
