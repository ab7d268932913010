//! Compares an archive's members with the files on disk, for `mdc diff`.

use super::disk::input_file::DiskFile;
use super::disk::inspect::Inspector;
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::content::block_feed::Verification;
use crate::archive::read::content::contents::{Contents, sort_by_data};
use crate::archive::read::reader::AnyReader;
use crate::base::error::{IoContext, Result, describe};
use crate::base::event::Report;
use crate::member::path::components;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Account, Kind, Member};
use crate::platform::{self, Directory, SystemPath, as_path};
use std::io;
use std::path::Path;

/// What [`Reader::diff`](crate::Reader::diff) compares.
#[derive(Clone, Debug, Default)]
pub struct DiffOptions {
    follow_symlinks: bool,
    content_only: bool,
}

impl DiffOptions {
    /// Type, content, link target, mode, owner, time and extended attributes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Compares with what symlinks point to, for an archive that was made so.
    #[must_use]
    pub fn follow_symlinks(self, follow_symlinks: bool) -> Self {
        Self {
            follow_symlinks,
            ..self
        }
    }

    /// Leaves out mode, owner, time, extended attributes and hard links.
    #[must_use]
    pub fn content_only(self, content_only: bool) -> Self {
        Self { content_only, ..self }
    }
}

struct Comparer<'a> {
    directory: &'a Path,
    options: &'a DiffOptions,
    inspector: Inspector,
}

pub(crate) fn diff(
    reader: &AnyReader<'_>,
    selection: &Selection,
    directory: &Path,
    options: &DiffOptions,
) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    Directory::open(&directory.join(".")).doing("enter", directory)?;
    let mut comparer = Comparer {
        directory,
        options,
        inspector: Inspector::default(),
    };
    let mut same_size = Vec::new();
    for member in selection.in_tree_order(reader.members(), &mut tally)? {
        match comparer.compare_metadata(member, &mut tally) {
            Ok(true) => same_size.push(member),
            Ok(false) => tally.done(member),
            Err(error) => report_unreadable(member, &error, &mut tally),
        }
    }
    sort_by_data(&mut same_size);
    let mut contents = Contents::new(reader, same_size, Verification::BlockCrcs)?;
    let mut buffers = [0; 2].map(|_| vec![0; COPY_BUFFER_BYTES]);
    while let Some(member) = contents.next_member() {
        let file = comparer
            .reach(&member.path)
            .and_then(|path| DiskFile::open(&path, options.follow_symlinks));
        let outcome = file.map_or_else(|error| Ok(Err(error)), |file| file.equals(&mut contents, &mut buffers));
        let outcome = outcome.map(|is_equal| match is_equal {
            Ok(true) => {}
            Ok(false) => tally.differs(member, "content differs"),
            Err(error) => report_unreadable(member, &error, &mut tally),
        });
        tally.record(member, outcome)?;
    }
    reader.conclude(tally)
}

fn report_unreadable(member: &Member, error: &io::Error, tally: &mut Tally) {
    if platform::is_absent(error) {
        tally.differs(member, "missing");
    } else {
        tally.warn(&member.path, &format!("not compared: {}", describe(error)));
    }
}

impl Comparer<'_> {
    fn reach(&self, path: &[u8]) -> io::Result<SystemPath> {
        if let Some(fault) = components(path).find_map(platform::name_problem) {
            return Err(io::Error::other(fault));
        }
        SystemPath::new(self.directory.join(as_path(path)))
    }

    /// Returns whether the content is still to be compared.
    fn compare_metadata(&mut self, member: &Member, tally: &mut Tally) -> io::Result<bool> {
        if !member.has_safe_path() {
            return Err(io::Error::other("its path could lead outside the directory"));
        }
        let path = self.reach(&member.path)?;
        let follow = self.options.follow_symlinks && member.kind != Kind::Symlink;
        let status = path.status(follow)?;
        let kind = if member.kind == Kind::HardLink {
            Kind::File
        } else {
            member.kind
        };
        let Some(found) = self
            .inspector
            .describe_at(&member.path, &path, &status)?
            .filter(|it| it.kind == kind)
        else {
            tally.differs(member, "type differs");
            return Ok(false);
        };
        let mut note = |differs: bool, message: &str| {
            if differs {
                tally.differs(member, message);
            }
        };
        let size_differs = kind == Kind::File && status.size != member.size();
        note(
            size_differs,
            &format!(
                "content differs: size {} in the archive, {} on disk",
                member.size(),
                status.size
            ),
        );
        note(
            kind == Kind::Symlink && found.target != member.target,
            "link target differs",
        );
        note(found.device != member.device, "device numbers differ");
        if !self.options.content_only {
            let kept_mode = platform::kept_mode(member.mode, kind == Kind::Directory);
            let modes = format!(
                "mode differs: {:o} in the archive, {:o} on disk",
                member.mode, found.mode
            );
            note(kind != Kind::Symlink && found.mode != kept_mode, &modes);
            if platform::HAS_OWNERS {
                note(!is_same_account(&member.user, &found.user), "owner differs");
                note(!is_same_account(&member.group, &found.group), "group differs");
            }
            note(
                kind != Kind::Directory && !is_same_time(member.mtime, found.mtime),
                "mtime differs",
            );
            let mut xattrs = member.xattrs.clone();
            xattrs.sort();
            note(
                platform::HAS_XATTRS && path.xattrs(follow)? != xattrs,
                "extended attributes differ",
            );
            if member.kind == Kind::HardLink
                && let Ok(first) = self.reach(&member.target).and_then(|first| first.status(follow))
            {
                note(first.id != status.id, "no longer a hard link");
            }
        }
        Ok(kind == Kind::File && !size_differs)
    }
}

fn is_same_time(archived: Timestamp, found: Timestamp) -> bool {
    let steps = |time: Timestamp| (time.seconds(), time.nanoseconds() / platform::TIME_STEP_NANOSECONDS);
    steps(archived) == steps(found)
}

/// Accounts match by name or by number, since extraction goes by name where it can, and by number otherwise.
fn is_same_account(archived: &Account, found: &Account) -> bool {
    archived.id == found.id || !archived.name.is_empty() && archived.name == found.name
}
