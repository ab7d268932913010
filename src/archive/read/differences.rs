//! Compares two snapshots of an archive. Their lists of members nearly always tell whether a file's content differs:
//! it is equal if it lies in the same place, and differs if its checksums do. Only other files are decoded.

use super::content::block_feed::Verification;
use super::content::contents::{Contents, sort_by_data};
use super::members::versions::{Change, changes_by_path, history_of};
use super::options::At;
use super::reader::{AnyReader, Reader};
use super::records::parts::find_snapshot;
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::member::content::Content;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use std::collections::HashMap;
use std::io::{self, Read, Seek};

/// A path that two snapshots do not have alike. From [`Reader::diff_snapshots`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Difference<'a> {
    /// The path.
    pub path: &'a [u8],
    /// The member in the first snapshot, if that has the path.
    pub before: Option<&'a Member>,
    /// The member in the second snapshot, if that has the path.
    pub after: Option<&'a Member>,
    /// If both have it, what differs: any of `type`, `content`, `target`, `device`, `mode`, `owner`, `group`, `mtime`,
    /// `xattrs` and `hardlink`, the earlier name that a file is a further name of.
    pub aspects: &'a [&'static str],
}

impl<R: Read + Seek> Reader<R> {
    /// Calls `visit` with each selected path that differs between two snapshots, in the order of [`Reader::members`].
    /// The times of directories are ignored.
    pub fn diff_snapshots(
        &self,
        snapshots: [At; 2],
        selection: &Selection,
        mut visit: impl FnMut(Difference<'_>),
    ) -> Result<Report> {
        compare(self, snapshots, selection, &mut visit)
    }
}

fn compare(
    reader: &AnyReader<'_>,
    snapshots: [At; 2],
    selection: &Selection,
    visit: &mut dyn FnMut(Difference<'_>),
) -> Result<Report> {
    let [first, second] = snapshots.map(|at| find_snapshot(reader.parts(), reader.scan(), at, reader.control()));
    let (positions, history) = ([first?, second?], history_of(reader)?);
    let mut tally = Tally::new(&reader.control().only_problems());
    let changes = changes_by_path(reader, &history, selection, &mut tally)?;
    let pairs = Vec::from_iter(changes.iter().map(|changes| positions.map(|at| member_at(changes, at))));
    let in_doubt = pairs.iter().filter_map(|&[before, after]| Some([before?, after?]));
    let in_doubt = in_doubt.filter(|[before, after]| is_content_equal(before, after).is_none());
    let hashes = hash_contents(reader, in_doubt.flatten().collect())?;
    for [before, after] in pairs {
        let aspects = before.zip(after).map(|(before, after)| {
            let is_equal = is_content_equal(before, after);
            differing_aspects(
                before,
                after,
                is_equal.unwrap_or_else(|| hashes[&before.content] == hashes[&after.content]),
            )
        });
        if let Some(member) = after
            .or(before)
            .filter(|_| aspects.as_ref().is_none_or(|it| !it.is_empty()))
        {
            visit(Difference {
                path: &member.path,
                before,
                after,
                aspects: &aspects.unwrap_or_default(),
            });
            tally.done(member);
        }
    }
    reader.conclude(tally)
}

/// The member that a path with these `changes` has in the snapshot at `position`.
fn member_at<'a>(changes: &[Change<'a>], position: usize) -> Option<&'a Member> {
    let &(_, member) = changes.iter().rfind(|&&(at, _)| at <= position)?;
    (!member.is_removal).then_some(member)
}

/// `None` if only decoding can tell.
fn is_content_equal(before: &Member, after: &Member) -> Option<bool> {
    let digests_differ = before
        .digest
        .zip(after.digest)
        .is_some_and(|(before, after)| before != after);
    match before.content == after.content {
        true => Some(true),
        false => (before.content.checksum != after.content.checksum || digests_differ).then_some(false),
    }
}

fn hash_contents<'a>(
    reader: &'a AnyReader<'a>,
    mut members: Vec<&'a Member>,
) -> Result<HashMap<&'a Content, blake3::Hash>> {
    sort_by_data(&mut members);
    let mut contents = Contents::new(reader, members, Verification::BlockCrcs)?;
    let mut hashes = HashMap::new();
    while let Some(member) = contents.next_member() {
        let mut hasher = blake3::Hasher::new();
        io::copy(&mut contents, &mut hasher).map_err(|error| Error::from(error).at_name(&member.path))?;
        hashes.insert(&member.content, hasher.finalize());
    }
    Ok(hashes)
}

fn differing_aspects(before: &Member, after: &Member, is_content_equal: bool) -> Vec<&'static str> {
    let are_files = before.kind.has_content() && after.kind.has_content();
    if before.kind != after.kind && !are_files {
        return vec!["type"];
    }
    let aspects = [
        ("content", !is_content_equal),
        ("target", !are_files && before.target != after.target),
        ("device", before.device != after.device),
        ("mode", before.mode != after.mode),
        ("owner", before.user != after.user),
        ("group", before.group != after.group),
        ("mtime", before.kind != Kind::Directory && before.mtime != after.mtime),
        ("xattrs", before.xattrs != after.xattrs),
        ("hardlink", are_files && before.target != after.target),
    ];
    Vec::from_iter(
        aspects
            .into_iter()
            .filter_map(|(name, differs)| differs.then_some(name)),
    )
}
