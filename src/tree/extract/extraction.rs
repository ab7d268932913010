//! Drives an extraction: directories and symlinks first, then files in the order of their data, and last the
//! directories' own modes and times, deepest first. If that is interrupted at any point, running it again finishes it.

use super::create_entry::{EntryCreator, ExtractError, Finish, Original};
use super::destination::{Destination, Missing};
use super::link_targets::leads_to_directory;
use super::options::{ExtractOptions, Overwrite};
use super::working_names::is_working_name;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::check::check_other_records;
use crate::archive::read::content::block_feed::Verification;
use crate::archive::read::content::contents::{Contents, sort_by_data};
use crate::archive::read::reader::AnyReader;
use crate::base::error::{Error, ErrorKind, Result, describe};
use crate::base::event::Report;
use crate::member::content::Piece;
use crate::member::hard_links::group_by_file;
use crate::member::path::{ancestors, components, is_within};
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::{self, as_path};
use std::collections::HashSet;
use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) fn extract(
    reader: &AnyReader<'_>,
    selection: &Selection,
    directory: &Path,
    options: &ExtractOptions,
) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    let selected = selection.in_tree_order(reader.members(), &mut tally)?;
    let (nodes, files) = split_by_kind(reader, &selected, options, &mut tally);
    let files = plan_files(files, directory, options);
    let to_decode = files
        .iter()
        .filter(|file| file.is_decoded)
        .map(|file| file.names[0])
        .collect();
    let mut contents = Contents::new(reader, to_decode, Verification::MemberChecksums)?;
    check_other_records(reader, &selected)?;

    let creator = EntryCreator::new(Destination::open(directory, Missing::Create)?, options, tally);
    let mut extraction = Extraction {
        creator,
        options,
        directory,
        started_directories: Vec::new(),
    };
    for node in nodes {
        extraction.place_node(node, reader.members())?;
    }
    let mut buffer = vec![0; COPY_BUFFER_BYTES];
    for file in &files {
        if file.is_decoded {
            contents.next_member();
        }
        extraction.place_names(file, |output| fill(output, &mut contents, &mut buffer))?;
    }
    extraction.finish_directories(reader.members())?;
    reader.conclude(extraction.creator.tally)
}

/// A member without content that is to be extracted: a directory, a symlink, a FIFO or a device.
#[derive(Clone, Copy)]
struct WantedNode<'a> {
    member: &'a Member,
    /// If `false`, it is a directory above a selected member. It is restored too, since its mode may keep that member
    /// private.
    is_selected: bool,
}

/// A regular file that is to be extracted, with all its hard links.
struct WantedFile<'a> {
    names: Vec<&'a Member>,
    /// The names that are on disk already and will be kept.
    kept_names: Vec<&'a Member>,
    is_decoded: bool,
}

/// Splits the selected members into those without content and the files. Those that cannot be extracted get a warning.
fn split_by_kind<'a>(
    reader: &'a AnyReader<'a>,
    selected: &[&'a Member],
    options: &ExtractOptions,
    tally: &mut Tally,
) -> (Vec<WantedNode<'a>>, Vec<&'a Member>) {
    let has_path = |member: &Member| !options.path_of(member).is_empty();
    if !selected.is_empty() && !selected.iter().any(|member| has_path(member)) {
        tally.warn(b"", "no member has a path left once its components are stripped");
    }
    let mut nodes = Vec::new();
    let mut files = Vec::new();
    let mut previous = &[][..];
    for &member in selected {
        if !member.has_safe_path() {
            tally.warn(
                &member.path,
                "not extracted: its path could lead outside the destination",
            );
            continue;
        }
        if components(&member.path).any(is_working_name) {
            tally.warn(
                &member.path,
                "not extracted: its name is reserved for mdc's temporary files",
            );
            continue;
        }
        if let Some(fault) = components(options.path_of(member)).find_map(platform::name_problem) {
            tally.warn(&member.path, &format!("not extracted: {fault}"));
            continue;
        }
        let new_ancestors = ancestors(&member.path).filter(|ancestor| !is_within(previous, ancestor));
        let parents = new_ancestors.filter_map(|path| reader.member(path));
        let parents = parents.filter(|parent| parent.kind == Kind::Directory && has_path(parent));
        nodes.extend(parents.map(|member| WantedNode {
            member,
            is_selected: false,
        }));
        previous = &member.path;
        match member.kind.has_content() {
            _ if !has_path(member) => {}
            true => files.push(member),
            false => nodes.push(WantedNode {
                member,
                is_selected: true,
            }),
        }
    }
    (nodes, files)
}

/// Groups hard links and sorts the files by where their data lies. A file is not decoded if all its names are on disk
/// and will be kept.
fn plan_files<'a>(mut members: Vec<&'a Member>, directory: &Path, options: &ExtractOptions) -> Vec<WantedFile<'a>> {
    sort_by_data(&mut members);
    let mut destination = Destination::open(directory, Missing::Fail)
        .ok()
        .filter(|_| options.overwrite != Overwrite::Replace);
    let mut is_kept = |member: &Member| {
        destination
            .as_mut()
            .is_some_and(|it| it.status(options.path_of(member)).is_some())
    };
    let plan = |names: Vec<&'a Member>| {
        let kept: Vec<_> = names.iter().copied().filter(|name| is_kept(name)).collect();
        WantedFile {
            is_decoded: kept.len() < names.len(),
            kept_names: kept,
            names,
        }
    };
    group_by_file(&members).into_iter().map(plan).collect()
}

struct Extraction<'a> {
    creator: EntryCreator<'a>,
    options: &'a ExtractOptions,
    directory: &'a Path,
    started_directories: Vec<(&'a Member, Finish)>,
}

impl<'a> Extraction<'a> {
    /// Counts a member's outcome. An error that the next member would meet too, such as a full disk, ends the
    /// extraction.
    fn record(&mut self, member: &Member, outcome: Result<(), ExtractError>) -> Result<()> {
        let tally = &mut self.creator.tally;
        tally.control.check_cancelled()?;
        match outcome {
            Ok(()) => tally.done(member),
            Err(ExtractError::Exists) => self.options.note_existing(member, tally),
            Err(ExtractError::Archive(error)) => tally.record(member, Err(error))?,
            Err(ExtractError::Disk(error)) if platform::is_storage_failure(&error) => {
                return Err(Error::io(
                    "write",
                    self.directory.join(as_path(self.options.path_of(member))),
                    error,
                ));
            }
            Err(ExtractError::Disk(error)) => tally.warn(&member.path, &format!("not extracted: {}", describe(&error))),
        }
        Ok(())
    }

    fn place_node(&mut self, WantedNode { member, is_selected }: WantedNode<'a>, all: &[Member]) -> Result<()> {
        if member.kind != Kind::Directory {
            let outcome = self.creator.place_node(member, leads_to_directory(member, all));
            return self.record(member, outcome);
        }
        match self.creator.start_directory(member, is_selected) {
            Ok(Finish::Never) if !is_selected => Ok(()),
            Ok(_) if self.creator.is_merged(member) => {
                let message = "merged with a directory whose name is the same to this file system";
                self.creator.tally.warn(&member.path, message);
                self.started_directories.push((member, Finish::Never));
                Ok(())
            }
            Ok(finish) => {
                self.started_directories.push((member, finish));
                self.record(member, Ok(()))
            }
            Err(error) => self.record(member, Err(error)),
        }
    }

    /// Writes the content under the first name that can have it, and links the others to that.
    fn place_names(
        &mut self,
        file: &WantedFile<'a>,
        fill: impl FnOnce(&File) -> Result<(), ExtractError>,
    ) -> Result<()> {
        let mut original = self.adopt(file);
        let mut fill = Some(fill).filter(|_| file.is_decoded);
        let mut is_damaged = false;
        for &name in &file.names {
            let outcome = match &mut original {
                Some(original) => self.creator.place_hard_link(name, original),
                None if is_damaged => Err(Error::damaged("damaged: it is another name of a damaged file").into()),
                None => self.place_first_name(name, &mut fill, &mut original),
            };
            is_damaged = matches!(&outcome, Err(ExtractError::Archive(error)) if error.kind() == ErrorKind::Damaged);
            self.record(name, outcome)?;
        }
        Ok(())
    }

    /// Looks for a name of `file` that an interrupted extraction has written, so that the other names can be linked to
    /// it.
    fn adopt(&mut self, file: &WantedFile<'a>) -> Option<Original> {
        for name in file.kept_names.iter().filter(|_| file.is_decoded) {
            match self.creator.adopt(name) {
                Ok(None) => {}
                Ok(original) => return original,
                Err(error) => {
                    let message = format!("its other names are not linked to it: {}", describe(&error));
                    self.creator.tally.warn(&name.path, &message);
                }
            }
        }
        None
    }

    /// Writes the file under `name`. The content can be read only once, so `fill` is taken only when there is an open
    /// file to put it in.
    fn place_first_name(
        &mut self,
        name: &'a Member,
        fill: &mut Option<impl FnOnce(&File) -> Result<(), ExtractError>>,
        original: &mut Option<Original>,
    ) -> Result<(), ExtractError> {
        let target = self.creator.target(name)?;
        let pending = self.creator.create_file(&target)?;
        let fill = fill
            .take()
            .ok_or_else(|| io::Error::other("its file could not be written, or was removed meanwhile"))?;
        let scratch = self.creator.complete_file(&target, pending, fill)?;
        let (file, outcome) = self.creator.publish_file(target, scratch);
        *original = Some(file);
        Ok(outcome?)
    }

    /// Sets the directories' owners, modes and times. A *marker* file beside a new directory tells a later run that
    /// this is still to do. The markers are removed after the new directories are finished, and before the existing
    /// ones are, since removing a marker changes its parent's time.
    fn finish_directories(&mut self, all_members: &[Member]) -> Result<()> {
        let mut marked = self.creator.destination.marked();
        // A marker stays if an earlier run has made a directory below it that this run has not selected, and so will
        // not finish.
        let started: HashSet<_> = self
            .started_directories
            .iter()
            .map(|(member, _)| &member.path)
            .collect();
        for other in all_members
            .iter()
            .filter(|it| it.kind == Kind::Directory && !started.contains(&it.path))
        {
            let path = self.options.path_of(other);
            let mark = ancestors(path).find(|above| marked.contains(*above));
            if let Some(mark) =
                mark.filter(|_| other.has_safe_path() && self.creator.destination.status(path).is_some())
            {
                marked.remove(mark);
            }
        }
        let are_all_finished = self.finish(Finish::Unfinished)?;
        for path in marked.into_iter().filter(|_| are_all_finished) {
            if let Err(error) = self.creator.destination.unmark(&path) {
                self.creator.tally.warn(
                    &path,
                    &format!("cannot remove its .mdc-unfinished marker: {}", describe(&error)),
                );
            }
        }
        self.finish(Finish::Overwritten).map(drop)
    }

    fn finish(&mut self, turn: Finish) -> Result<bool> {
        let due: Vec<_> = self
            .started_directories
            .extract_if(.., |(_, finish)| *finish == turn)
            .collect();
        let mut are_all_finished = true;
        for (member, _) in due.into_iter().rev() {
            if let Err(error) = self.creator.finish_directory(member) {
                self.record(member, Err(error.into()))?;
                are_all_finished = false;
            }
        }
        Ok(are_all_finished)
    }
}

fn fill(file: &File, contents: &mut Contents<'_>, buffer: &mut [u8]) -> Result<(), ExtractError> {
    let mut position = 0;
    while let Some(piece) = contents.next_piece(buffer)? {
        match piece {
            Piece::Data(bytes) => platform::write_all_at(file, bytes, position)?,
            Piece::Hole(len) => platform::append_hole(file, position..position + len)?,
        }
        position += piece.len();
    }
    Ok(())
}
