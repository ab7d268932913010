//! Hard links. Each name carries the whole content, so any of them can stand in for the first.

use super::content::Content;
use super::path::tree_order;
use super::selection::member_at;
use super::types::{Kind, Member};
use std::collections::{HashMap, HashSet};

/// The name that all names of this file point to.
fn first_name(member: &Member) -> &[u8] {
    if member.kind == Kind::HardLink {
        &member.target
    } else {
        &member.path
    }
}

pub(crate) fn hard_link(path: Vec<u8>, file: &Member) -> Member {
    Member {
        path,
        kind: Kind::HardLink,
        target: first_name(file).to_vec(),
        ..file.clone()
    }
}

/// What two members share if they are one file. The rest of their metadata may differ after an update.
#[derive(PartialEq, Eq, Hash)]
struct FileIdentity {
    first_name: Vec<u8>,
    content: Content,
}

impl FileIdentity {
    fn of(member: &Member) -> Self {
        Self {
            first_name: first_name(member).to_vec(),
            content: member.content.clone(),
        }
    }
}

/// For each member, the index of the first in the list that is the same file, if that is an earlier one.
pub(crate) fn earlier_names(members: &[&Member]) -> Vec<Option<usize>> {
    let links = members.iter().filter(|member| member.kind == Kind::HardLink);
    let linked: HashSet<&[u8]> = links.map(|link| &link.target[..]).collect();
    let mut firsts = HashMap::new();
    let mut earlier = vec![None; members.len()];
    for (index, member) in members.iter().enumerate() {
        if member.kind.has_content() && linked.contains(first_name(member)) {
            let first = *firsts.entry(FileIdentity::of(member)).or_insert(index);
            earlier[index] = (first != index).then_some(first);
        }
    }
    earlier
}

/// The members by file: each list has the names of one, and the lists are in the order of their first names.
pub(crate) fn group_by_file<'a>(members: &[&'a Member]) -> Vec<Vec<&'a Member>> {
    let mut groups = vec![Vec::new(); members.len()];
    for (index, earlier) in earlier_names(members).into_iter().enumerate() {
        groups[earlier.unwrap_or(index)].push(members[index]);
    }
    groups.retain(|names| !names.is_empty());
    groups
}

/// The members that have no earlier name, and so need their content.
pub(crate) fn originals<'a>(members: &[&'a Member], earlier_names: &[Option<usize>]) -> Vec<&'a Member> {
    members
        .iter()
        .zip(earlier_names)
        .filter(|(_, earlier)| earlier.is_none())
        .map(|(member, _)| *member)
        .collect()
}

/// An update can change one name of a file and leave the others as they were.
fn is_alike(left: &Member, right: &Member) -> bool {
    left.content == right.content
        && left.mode == right.mode
        && left.mtime == right.mtime
        && left.user == right.user
        && left.group == right.group
        && left.xattrs == right.xattrs
}

/// Where a hard link's first name is gone or has changed, makes the first of its other names the file.
pub(crate) fn mend_hard_links(members: &mut [Member]) {
    members.sort_by(|left, right| tree_order(&left.path, &right.path));
    let mut heirs = HashMap::new();
    for index in 0..members.len() {
        let link = &members[index];
        if link.kind != Kind::HardLink {
            continue;
        }
        let same_file_at =
            |path: &[u8]| member_at(members, path).filter(|found| found.kind.has_content() && is_alike(found, link));
        // The first name may itself have become a later one.
        let name = same_file_at(&link.target).map_or(&link.target[..], first_name).to_vec();
        if same_file_at(&name).is_some_and(|first| first.kind == Kind::File) {
            members[index].target = name;
            continue;
        }
        let identity = FileIdentity {
            first_name: name,
            ..FileIdentity::of(link)
        };
        let heir = *heirs.entry((identity, link.mode, link.mtime)).or_insert(index);
        if heir == index {
            members[index].kind = Kind::File;
            members[index].target.clear();
        } else {
            members[index].target = members[heir].path.clone();
        }
    }
}
