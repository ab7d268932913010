//! Extracts members: directories and links first, then files in the order of their data, and last the directories'
//! own modes and times, deepest first.

use super::destination::{Destination, Missing};
use super::extract_options::{ExtractOptions, Overwrite};
use super::placer::{Placer, Setback};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::contents::{Contents, Trust, sort_by_data};
use crate::archive::links::{earlier_names, originals};
use crate::archive::reader::{Reader, settle};
use crate::archive::select::Selection;
use crate::error::{Error, Result, describe};
use crate::event::Report;
use crate::format::content::Piece;
use crate::format::member::{Kind, Member, ancestors, is_within};
use crate::system::{self, as_path};
use crate::tally::Tally;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;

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
            self.wanted(&selected, directory, options, &mut tally).into_iter().partition(|it| it.kind.has_content());
        sort_by_data(&mut files);
        let round = Round::new(self, files)?;
        self.check_other_records(&selected)?;
        let placer = Placer::new(Destination::open(directory, Missing::Create)?, options, tally);
        let mut extraction = Extraction { placer, options, directory, started_directories: Vec::new() };
        extraction.place_others(&others)?;
        extraction.place_files(self, round)?;
        extraction.finish_directories()?;
        self.conclude(extraction.placer.tally)
    }

    /// Weeds out members before any decoding is planned for them. Adds the directories that have to be made on the way
    /// to them, since those may be private.
    fn wanted<'a>(
        &'a self,
        selected: &[&'a Member],
        directory: &Path,
        options: &ExtractOptions,
        tally: &mut Tally,
    ) -> Vec<&'a Member> {
        let mut destination = Destination::open(directory, Missing::Fail).ok();
        let mut exists =
            |member: &Member| destination.as_mut().is_some_and(|it| it.status(options.path_of(member)).is_some());
        if !selected.is_empty() && selected.iter().all(|member| options.path_of(member).is_empty()) {
            tally.warn(b"", "no member has a path left once its components are stripped");
        }
        let (mut wanted, mut previous) = (Vec::new(), &[][..]);
        for &member in selected {
            if !member.has_safe_path() {
                tally.warn(&member.path, "not extracted: its path could lead outside the destination");
                continue;
            }
            let new_ancestors = ancestors(&member.path).filter(|ancestor| !is_within(previous, ancestor));
            let parents = new_ancestors.filter_map(|path| self.member(path)).filter(|it| it.kind == Kind::Directory);
            wanted.extend(parents.filter(|parent| !options.path_of(parent).is_empty() && !exists(parent)));
            previous = &member.path;
            if options.path_of(member).is_empty() {
                continue;
            }
            if member.kind.has_content() && options.overwrite != Overwrite::Replace && exists(member) {
                options.note_existing(member, tally);
            } else {
                wanted.push(member);
            }
        }
        wanted
    }
}

/// Files to extract in one pass over the blocks. Another follows only for hard links whose first name was hindered.
struct Round<'a, R> {
    files: Vec<&'a Member>,
    firsts: Vec<Option<usize>>,
    contents: Contents<'a, R>,
}

impl<'a, R: Read + Seek> Round<'a, R> {
    fn new(reader: &'a Reader<R>, files: Vec<&'a Member>) -> Result<Self> {
        let firsts = earlier_names(&files);
        Ok(Self { contents: Contents::new(reader, originals(&files, &firsts), Trust::MemberCrcs)?, files, firsts })
    }
}

#[derive(Clone, Copy)]
enum Fate {
    Placed,
    Damaged,
    Hindered,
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

    fn place_files<R: Read + Seek>(&mut self, reader: &'a Reader<R>, mut round: Round<'a, R>) -> Result<()> {
        let mut buffer = vec![0; COPY_BUFFER_BYTES];
        loop {
            let (mut fates, mut orphans) = (Vec::new(), Vec::new());
            for (&member, &first) in round.files.iter().zip(&round.firsts) {
                let path = self.options.path_of(member);
                let outcome = match first.map(|first| (round.files[first], fates[first])) {
                    None => {
                        round.contents.next_member();
                        self.placer.place_file(member, path, |file| fill(file, &mut round.contents, &mut buffer))
                    }
                    Some((first, Fate::Placed)) => {
                        self.placer.place_hard_link(member, path, self.options.path_of(first))
                    }
                    Some((_, Fate::Damaged)) => {
                        Err(Error::damaged("damaged: it is another name of a damaged file").into())
                    }
                    Some((_, Fate::Hindered)) => {
                        orphans.push(member);
                        fates.push(Fate::Hindered);
                        continue;
                    }
                };
                fates.push(match outcome {
                    Ok(()) => Fate::Placed,
                    Err(Setback::Archive(_)) => Fate::Damaged,
                    Err(_) => Fate::Hindered,
                });
                self.record(member, outcome)?;
            }
            if orphans.is_empty() {
                return Ok(());
            }
            drop(round);
            round = Round::new(reader, orphans)?;
        }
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
