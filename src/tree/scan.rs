//! Walks the sources into a sorted list of entries. No file is opened.

use super::disk_file::DiskFile;
use super::gitignore::IgnoreRules;
use super::inspect::Inspector;
use super::sources::{Root, Sources};
use crate::archive::options::WriteOptions;
use crate::archive::writer::check_member;
use crate::error::{Context, Error, Result, describe};
use crate::format::member::{Kind, Member, is_within, tree_order};
use crate::system::{self, Directory, FileId, Reachable, bytes_of};
use crate::tally::Tally;
use crate::text::escape;
use std::collections::{HashMap, HashSet};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use walkdir::WalkDir;

/// Deeper directories are closed and reopened, so that depth needs no more descriptors.
const MAX_OPEN_DIRECTORIES: usize = 16;

pub(super) struct Entry {
    /// All but the content.
    pub(super) member: Member,
    pub(super) id: FileId,
    pub(super) size: u64,
    pub(super) has_other_names: bool,
    root: u32,
}

/// Leads from an entry back to its file.
pub(super) struct Locator {
    roots: Vec<Root>,
    follow_symlinks: bool,
}

impl Locator {
    pub(super) fn is_root(&self, entry: &Entry) -> bool {
        self.roots[entry.root as usize].name == entry.member.path
    }

    pub(super) fn open(&self, entry: &Entry) -> io::Result<DiskFile> {
        let path = Reachable::new(self.roots[entry.root as usize].path_of(&entry.member.path))?;
        DiskFile::open(&path, self.follow_symlinks)
    }
}

/// The entries are in tree order, and later names of a file are hard links to its first.
pub(super) fn scan(sources: &Sources, options: &WriteOptions, tally: &mut Tally) -> Result<(Vec<Entry>, Locator)> {
    if !sources.directory.as_os_str().is_empty() {
        Directory::open(&sources.directory).doing("enter", &sources.directory)?;
    }
    let mut scanner =
        Scanner { sources, options, tally, inspector: Inspector::default(), entries: vec![], seen: HashMap::new() };
    let (mut roots, mut mentioned) = (Vec::new(), HashSet::new());
    for given in &sources.paths {
        if given.as_os_str().is_empty() {
            return Err(Error::invalid("a path cannot be empty"));
        }
        let (root, stripped) = Root::new(&sources.directory, given);
        if let Err(error) = Reachable::new(root.on_disk.clone()).and_then(|path| path.metadata(false)) {
            scanner.tally.warn(bytes_of(given), &format!("not added: {}{}", describe(&error), spelling_hint(given)));
            continue;
        }
        if !stripped.is_empty() && mentioned.insert(stripped) {
            scanner.tally.notice(b"", &format!("removing the leading '{}' from member names", escape(stripped)));
        }
        scanner.walk(&root, roots.len() as u32)?;
        roots.push(root);
    }
    let mut entries = scanner.entries;
    entries.sort_unstable_by(|left, right| tree_order(&left.member.path, &right.member.path));
    entries.shrink_to_fit();
    refuse_members_below_links(&entries)?;
    join_hard_links(&mut entries);
    Ok((entries, Locator { roots, follow_symlinks: sources.follow_symlinks }))
}

/// Names are taken byte for byte, which surprises those who typed a list or made it on Windows.
fn spelling_hint(given: &Path) -> &'static str {
    match bytes_of(given) {
        name if name.trim_ascii() != name => " (the name starts or ends with white space)",
        [b'"', .., b'"'] => " (the quotes are taken as part of the name)",
        name if name.contains(&b'\\') => " (a backslash does not separate directories here)",
        name if str::from_utf8(name).is_err() => " (the name is not in UTF-8)",
        _ => "",
    }
}

struct Scanner<'a> {
    sources: &'a Sources,
    options: &'a WriteOptions,
    tally: &'a mut Tally,
    inspector: Inspector,
    entries: Vec<Entry>,
    /// Only filled when there are several roots, which may overlap.
    seen: HashMap<Vec<u8>, FileId>,
}

impl Scanner<'_> {
    fn walk(&mut self, root: &Root, root_index: u32) -> Result<()> {
        let sources = self.sources;
        let mut walk = WalkDir::new(&root.on_disk)
            .follow_links(sources.follow_symlinks)
            .follow_root_links(sources.follow_symlinks)
            .same_file_system(sources.one_file_system)
            .max_depth(if sources.no_recursion { 0 } else { usize::MAX })
            .max_open(MAX_OPEN_DIRECTORIES)
            .into_iter();
        let mut ignore_rules = sources.gitignore.then(|| IgnoreRules::new(&root.on_disk, &sources.directory));
        while let Some(step) = walk.next() {
            self.tally.control.check_cancelled()?;
            let (path, is_directory) = match &step {
                Ok(found) => (found.path(), found.file_type().is_dir()),
                Err(error) => (error.path().unwrap_or(&root.on_disk), false),
            };
            let relative = path.strip_prefix(&root.on_disk).map_or(&[][..], bytes_of);
            let name = root.name_of(relative);
            let is_wanted = !sources.exclusions.iter().any(|exclusion| exclusion.covers(&name, is_directory))
                && ignore_rules.as_mut().is_none_or(|rules| rules.admits(relative, is_directory, self.tally));
            let enter = match &step {
                _ if !is_wanted => false,
                // A root may have been met before without being entered: a mount point, for one.
                Ok(_) => {
                    name.is_empty()
                        || self.add(path, &name, root_index, sources.follow_symlinks)?
                        || relative.is_empty()
                }
                Err(error) => self.report_failure(error, path, &name, root_index).map(|()| false)?,
            };
            if is_directory && !enter {
                walk.skip_current_dir();
            }
        }
        Ok(())
    }

    fn report_failure(&mut self, error: &walkdir::Error, path: &Path, name: &[u8], root: u32) -> Result<()> {
        let cause = error.io_error().map_or_else(|| "it leads in a circle".into(), describe);
        // A link that leads in a circle has just been reported as a directory.
        if error.loop_ancestor().is_some() && self.entries.pop_if(|last| last.member.path == name).is_some() {
            self.seen.remove(name);
        }
        let reachable = Reachable::new(path.into());
        let is_symlink = reachable.and_then(|path| path.metadata(false)).is_ok_and(|found| found.is_symlink());
        if is_symlink && self.entries.last().is_none_or(|last| last.member.path != name) {
            self.tally.warn(name, &format!("stored as a link, since it cannot be followed: {cause}"));
            self.add(path, name, root, false)?;
        } else {
            self.tally.warn(if name.is_empty() { bytes_of(path) } else { name }, &format!("cannot read: {cause}"));
        }
        Ok(())
    }

    /// Returns whether what is below it is still to be walked.
    fn add(&mut self, path: &Path, name: &[u8], root: u32, follow: bool) -> Result<bool> {
        let entry = match self.inspect(path, name, root, follow) {
            Ok(Some(entry)) => entry,
            Ok(None) => return Ok(false),
            Err(error) => {
                self.tally.warn(name, &format!("not added: {}", error.cause()));
                return Ok(false);
            }
        };
        if self.sources.paths.len() > 1
            && let Some(earlier) = self.seen.insert(name.to_vec(), entry.id)
        {
            let clash = || Error::invalid("two different files would have this path in the archive").at_name(name);
            return if earlier == entry.id {
                Ok(false)
            } else {
                Err(clash().with_hint("name them from one directory"))
            };
        }
        self.entries.push(entry);
        Ok(true)
    }

    fn inspect(&mut self, path: &Path, name: &[u8], root: u32, follow: bool) -> Result<Option<Entry>> {
        let path = Reachable::new(path.into())?;
        let metadata = path.metadata(follow)?;
        let id = FileId::of(&metadata);
        if self.sources.skipped.contains(&id) {
            return Ok(None);
        }
        let Some(mut member) = self.inspector.describe(name, &path, &metadata)? else {
            self.tally.notice(name, "skipping a socket");
            return Ok(None);
        };
        match if self.options.no_xattrs { Ok(Vec::new()) } else { system::read_xattrs(path.path(), follow) } {
            Ok(xattrs) => member.xattrs = xattrs,
            Err(error) => self.tally.warn(name, &format!("cannot read its attributes: {}", describe(&error))),
        }
        self.options.pin(&mut member);
        check_member(&member)?;
        let has_other_names = metadata.is_file() && metadata.nlink() > 1;
        Ok(Some(Entry { member, id, size: metadata.len(), has_other_names, root }))
    }
}

/// `link` and `link/file` can both be named, but could not both be extracted.
fn refuse_members_below_links(entries: &[Entry]) -> Result<()> {
    for [parent, child] in entries.array_windows().map(|pair| pair.each_ref().map(|entry| &entry.member)) {
        if parent.kind != Kind::Directory && is_within(&child.path, &parent.path) {
            let cause = format!("would lie below {}, which is not a directory", escape(&parent.path));
            return Err(Error::invalid(cause).at_name(&child.path).with_hint("--dereference follows symlinks"));
        }
    }
    Ok(())
}

fn join_hard_links(entries: &mut [Entry]) {
    let mut first_names = HashMap::new();
    for entry in entries.iter_mut().filter(|entry| entry.has_other_names) {
        let first = first_names.entry(entry.id).or_insert_with(|| entry.member.path.clone());
        if *first != entry.member.path {
            (entry.member.kind, entry.member.target) = (Kind::HardLink, first.clone());
        }
    }
}
