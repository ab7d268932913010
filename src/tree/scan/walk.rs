//! Walks the source paths, and lists what they hold in *tree order*: by path, with each directory just before its
//! contents. No regular file is opened yet.

use super::coverage::Coverage;
use super::exclusions::{CACHE_TAG, Exclusions, RootExclusions, is_cache};
use super::locator::{Locator, ScannedEntry};
use super::sources::{Root, Sources};
use crate::archive::write::options::WriteOptions;
use crate::base::error::{Error, IoContext, Result, describe};
use crate::base::event::Cause;
use crate::base::reservation::Reservation;
use crate::base::text::escape;
use crate::member::names::{added_twice, below_a_file};
use crate::member::path::{is_within, join, tree_order};
use crate::member::tally::Tally;
use crate::member::types::Kind;
use crate::platform::{Directory, FileId, FileKind, Status, SystemPath, bytes_of, with_slashes};
use crate::tree::disk::inspect::{Inspector, attach_xattrs};
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

/// The memory for one entry besides its names and attributes: its place in a list that may have just doubled, and later
/// in the plan of the blocks.
const BYTES_PER_FOUND: usize = 2 * size_of::<ScannedEntry>();
/// What a name takes in the listing of its directory, on average.
const BYTES_PER_LISTED_NAME: u64 = 128;

pub(crate) struct Scan {
    /// The entries in tree order. Of a file's several names, the later ones are hard links to the first.
    pub(crate) found: Vec<ScannedEntry>,
    pub(crate) locator: Locator,
    pub(crate) coverage: Coverage,
    _memory: Reservation,
}

pub(crate) fn scan(sources: &Sources, options: &WriteOptions, tally: &mut Tally) -> Result<Scan> {
    if !sources.directory.as_os_str().is_empty() {
        Directory::open(&sources.directory).doing("enter", &sources.directory)?;
    }
    let exclusions = Exclusions::new(sources)?;
    let mut scanner = Scanner {
        sources,
        options,
        memory: Reservation::empty(&tally.control),
        tally,
        inspector: Inspector::default(),
        found: Vec::new(),
        coverage: Coverage::default(),
        seen: HashMap::new(),
    };
    let mut roots = Vec::new();
    let mut mentioned = HashSet::new();
    for given in &sources.paths {
        if given.as_os_str().is_empty() {
            return Err(Error::invalid("a path cannot be empty"));
        }
        let (root, stripped) = Root::new(&sources.directory, given);
        if let Err(error) = SystemPath::new(root.on_disk.clone()).and_then(|path| path.status(false)) {
            scanner.tally.warn(
                &with_slashes(given),
                &format!("not added: {}{}", describe(&error), spelling_hint(given)),
            );
            scanner.coverage.pass_over(&root.name);
            continue;
        }
        if !stripped.is_empty() && mentioned.insert(stripped) {
            scanner.tally.notice(
                b"",
                &format!(
                    "removing the leading '{}' from member names",
                    escape(&with_slashes(given)[..stripped.len()])
                ),
            );
        }
        let index = roots.len() as u32;
        scanner.walk(Walk {
            root: &root,
            index,
            exclusions: exclusions.under(&root),
            levels: Vec::new(),
        })?;
        roots.push(root);
    }
    let Scanner {
        mut found,
        inspector,
        coverage,
        memory,
        ..
    } = scanner;
    found.sort_unstable_by(|left, right| tree_order(&left.member.path, &right.member.path));
    found.shrink_to_fit();
    refuse_members_below_links(&found)?;
    join_hard_links(&mut found);
    Ok(Scan {
        found,
        locator: Locator {
            roots,
            follow_symlinks: sources.follow_symlinks,
            inspector,
        },
        coverage,
        _memory: memory,
    })
}

/// A likely reason why a path was not found. Names are taken byte for byte, which surprises those who typed a list or
/// made it on Windows.
fn spelling_hint(given: &Path) -> &'static str {
    match bytes_of(given) {
        name if name.trim_ascii() != name => " (the name starts or ends with white space)",
        [b'"', .., b'"'] => " (the quotes are taken as part of the name)",
        _ if with_slashes(given).contains(&b'\\') => " (a backslash does not separate directories here)",
        name if str::from_utf8(name).is_err() => " (the name is not in UTF-8)",
        _ => "",
    }
}

/// A directory that is being walked. It is listed completely and closed at once, so a deep tree needs no more file
/// descriptors.
struct Level {
    name: Vec<u8>,
    id: FileId,
    unvisited: Vec<Vec<u8>>,
}

/// The state of the walk from one source path.
struct Walk<'a> {
    root: &'a Root,
    index: u32,
    exclusions: RootExclusions<'a>,
    levels: Vec<Level>,
}

impl Walk<'_> {
    fn next_name(&mut self) -> Option<Vec<u8>> {
        while self.levels.pop_if(|level| level.unvisited.is_empty()).is_some() {}
        let level = self.levels.last_mut()?;
        Some(join(&level.name, &level.unvisited.pop()?))
    }
}

/// A path and the status of what is there.
struct DiskEntry {
    path: SystemPath,
    status: Status,
    /// Why a symlink that should have been followed was not.
    obstacle: Option<String>,
}

struct Scanner<'a> {
    sources: &'a Sources,
    options: &'a WriteOptions,
    tally: &'a mut Tally,
    inspector: Inspector,
    found: Vec<ScannedEntry>,
    coverage: Coverage,
    memory: Reservation,
    /// The paths listed so far. It is filled only if there are several source paths, which may overlap.
    seen: HashMap<Vec<u8>, FileId>,
}

impl Scanner<'_> {
    fn walk(&mut self, mut walk: Walk<'_>) -> Result<()> {
        self.visit(&walk.root.name.clone(), &mut walk)?;
        while let Some(name) = walk.next_name() {
            self.visit(&name, &mut walk)?;
        }
        Ok(())
    }

    fn visit(&mut self, name: &[u8], walk: &mut Walk<'_>) -> Result<()> {
        self.tally.control.check_cancelled()?;
        let entry = self.look(name, walk);
        let is_directory = entry.as_ref().is_ok_and(|entry| entry.status.is_directory());
        if walk.exclusions.excludes(name, is_directory, self.tally) {
            self.coverage.note_excluded(name);
            return Ok(());
        }
        let described = entry
            .map_err(Error::from)
            .and_then(|it| Ok((self.describe(name, &it, walk.index)?, it)));
        let (found, entry) = match described {
            Ok(described) => described,
            Err(error) => {
                self.tally.warn(name, &format!("not added: {}", error.cause()));
                self.coverage.pass_over(name);
                return Ok(());
            }
        };
        let is_root = walk.levels.is_empty();
        let is_new = match found {
            Some(found) => self.add(found)?,
            None => {
                self.coverage.pass_over(name);
                false
            }
        };
        if is_root && is_new && entry.obstacle.is_none() {
            self.mention_if_only_a_name(name, &entry);
        }
        // A source path is entered even if an earlier walk has listed it, since that walk may have stopped there, as at
        // a mount point.
        if is_directory && (is_new || is_root) {
            self.enter(name, &entry, walk)?;
        }
        Ok(())
    }

    fn look(&self, name: &[u8], walk: &Walk<'_>) -> io::Result<DiskEntry> {
        let path = SystemPath::new(walk.root.path_of(name))?;
        let mut status = path.status(false)?;
        let mut obstacle = None;
        if self.sources.follow_symlinks && status.is_symlink() {
            match path.status(true) {
                Ok(target) if walk.levels.iter().any(|level| level.id == target.id) => {
                    obstacle = Some("it leads in a circle".into());
                }
                Ok(target) => status = target,
                Err(error) => obstacle = Some(describe(&error)),
            }
        }
        Ok(DiskEntry { path, status, obstacle })
    }

    /// `None` for what is never a member: `.`, the archive itself, or a socket.
    fn describe(&mut self, name: &[u8], entry: &DiskEntry, root: u32) -> Result<Option<ScannedEntry>> {
        let DiskEntry { path, status, obstacle } = entry;
        if name.is_empty() || self.sources.skips(status) {
            return Ok(None);
        }
        let Some(mut member) = self.inspector.describe_at(name, path, status)? else {
            self.tally.notice(name, "skipping a socket");
            return Ok(None);
        };
        if let Some(obstacle) = obstacle {
            self.tally.warn(
                name,
                &format!("stored as a link, since it cannot be followed: {obstacle}"),
            );
        }
        if !self.options.no_xattrs && !status.is_regular() {
            attach_xattrs(
                &mut member,
                path.xattrs(self.sources.follow_symlinks && obstacle.is_none()),
                self.tally,
            );
        }
        self.options.pin(&mut member);
        member.check_writable()?;
        Ok(Some(ScannedEntry {
            member,
            id: status.id,
            size: status.size,
            has_other_names: status.is_regular() && status.link_count > 1,
            is_unfollowed_link: obstacle.is_some(),
            root,
        }))
    }

    /// Lists an entry. Returns `false` if an earlier source path has listed it already.
    fn add(&mut self, found: ScannedEntry) -> Result<bool> {
        let name = &found.member.path;
        let earlier = if self.sources.paths.len() > 1 {
            self.seen.insert(name.clone(), found.id)
        } else {
            None
        };
        if earlier.is_some_and(|earlier| earlier != found.id) {
            return Err(
                added_twice(name).with_hint("give the paths relative to one directory, so that their names differ")
            );
        }
        if earlier.is_none() {
            let xattrs = found.member.xattrs.iter().map(|(name, value)| name.len() + value.len());
            let bytes = BYTES_PER_FOUND + 2 * name.len() + found.member.target.len() + xattrs.sum::<usize>();
            self.memory.grow(bytes as u64)?;
            self.found.push(found);
        }
        Ok(earlier.is_none())
    }

    /// Gives a notice if a source path is a symlink or a pipe. The user most likely wants what is behind it, unless the
    /// paths come from `find`.
    fn mention_if_only_a_name(&self, name: &[u8], entry: &DiskEntry) {
        if self.sources.no_recursion || !matches!(entry.status.kind, FileKind::Symlink | FileKind::Fifo) {
            return;
        }
        let is_stream = matches!(name, b"dev/stdin")
            || name.starts_with(b"dev/fd/")
            || entry
                .path
                .status(true)
                .is_ok_and(|behind| behind.kind == FileKind::Fifo);
        if is_stream {
            self.tally.notice_because(
                Cause::StreamNotRead,
                name,
                "only its name is stored, not what comes through it",
            );
        } else {
            self.tally.notice_because(
                Cause::NotFollowed,
                name,
                "only the symlink is stored, not what it points to",
            );
        }
    }

    fn enter(&mut self, name: &[u8], directory: &DiskEntry, walk: &mut Walk<'_>) -> Result<()> {
        let id = directory.status.id;
        let is_elsewhere = |level: &Level| level.id.device != id.device;
        if self.sources.no_recursion || self.sources.one_file_system && walk.levels.first().is_some_and(is_elsewhere) {
            return Ok(());
        }
        let on_disk = walk.root.path_of(name);
        let shown = if name.is_empty() { bytes_of(&on_disk) } else { name };
        let too_many = (self.memory.spare_bytes() / BYTES_PER_LISTED_NAME + 1) as usize;
        let mut names = match directory.path.names(self.sources.follow_symlinks, too_many) {
            Ok(names) => names,
            Err(error) => {
                self.tally.warn(shown, &format!("cannot read: {}", describe(&error)));
                return Ok(());
            }
        };
        if names.len() == too_many {
            return Err(self.memory.refusal(too_many as u64 * BYTES_PER_LISTED_NAME));
        }
        let is_cache = self.sources.exclude_caches
            && names.iter().any(|name| name == CACHE_TAG)
            && is_cache(&on_disk).unwrap_or_else(|error| {
                self.tally
                    .warn(shown, &format!("cannot read its cache tag: {}", describe(&error)));
                false
            });
        if is_cache {
            for excluded in names.extract_if(.., |name| name != CACHE_TAG) {
                self.coverage.note_excluded(&join(name, &excluded));
            }
        } else if self.sources.sync && self.looks_unmounted(name, directory, &names, walk) {
            self.coverage.note_empty_source(name);
        } else {
            self.coverage.note_listed(name, walk.index);
        }
        walk.levels.push(Level {
            name: name.to_vec(),
            id,
            unvisited: names,
        });
        Ok(())
    }

    /// Whether a directory may be the mount point of an absent volume: it is a source path, a mount point or a followed
    /// symlink, and holds nothing to add.
    fn looks_unmounted(&mut self, name: &[u8], directory: &DiskEntry, names: &[Vec<u8>], walk: &mut Walk<'_>) -> bool {
        let may_be_volume = walk
            .levels
            .last()
            .is_none_or(|parent| parent.id.device != directory.status.id.device)
            || directory.path.is_mount_point()
            || self.sources.follow_symlinks && directory.path.status(false).is_ok_and(|link| link.is_symlink());
        may_be_volume
            && names.iter().all(|child| {
                let path = join(name, child);
                let Ok(DiskEntry { status, .. }) = self.look(&path, walk) else {
                    return false;
                };
                // Every new file system has `lost+found`.
                child == b"lost+found"
                    || self.sources.skips(&status)
                    || walk.exclusions.excludes(&path, status.is_directory(), self.tally)
            })
    }
}

/// Refuses a list with both a symlink and a path through it, such as `link` and `link/file`. They could not both be
/// extracted.
fn refuse_members_below_links(found: &[ScannedEntry]) -> Result<()> {
    for [parent, child] in found
        .array_windows()
        .map(|pair| pair.each_ref().map(|found| &found.member))
    {
        if parent.kind != Kind::Directory && is_within(&child.path, &parent.path) {
            return Err(below_a_file(&child.path, &parent.path).with_hint("--dereference follows symlinks"));
        }
    }
    Ok(())
}

fn join_hard_links(found: &mut [ScannedEntry]) {
    let mut first_names = HashMap::new();
    for ScannedEntry { member, id, .. } in found.iter_mut().filter(|found| found.has_other_names) {
        let first = first_names.entry(*id).or_insert_with(|| member.path.clone());
        if *first != member.path {
            member.kind = Kind::HardLink;
            member.target = first.clone();
        }
    }
}
