//! Groups the members that are hard links to one file, and repairs the links after an update.
//!
//! The first name of a file is stored as a regular file, and later names as links to it. Every link also says where the
//! file's bytes are stored, so it can be extracted alone, or take over when the first name is deleted.

use super::content::Content;
use super::path::tree_order;
use super::selection::member_at;
use super::types::{Kind, Member};
use std::collections::{HashMap, HashSet};

/// The path of the file's first name: a link's target, or the member's own path.
fn first_name(member: &Member) -> &[u8] {
    if member.kind == Kind::HardLink {
        &member.target
    } else {
        &member.path
    }
}

/// A member that makes `path` another name of `file`.
pub(crate) fn hard_link(path: Vec<u8>, file: &Member) -> Member {
    Member {
        path,
        kind: Kind::HardLink,
        target: first_name(file).to_vec(),
        ..file.clone()
    }
}

/// Equal for members that are the same file. Mode, time and owner are left out, as an update may have changed them for
/// one name only.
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

/// For each member, the index of the first member that is the same file; `None` if the member is that first one.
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

/// Groups the members by file. Each group holds the names of one file, and the groups keep the order of `members`.
pub(crate) fn group_by_file<'a>(members: &[&'a Member]) -> Vec<Vec<&'a Member>> {
    let mut groups = vec![Vec::new(); members.len()];
    for (index, earlier) in earlier_names(members).into_iter().enumerate() {
        groups[earlier.unwrap_or(index)].push(members[index]);
    }
    groups.retain(|names| !names.is_empty());
    groups
}

/// The members that are the first name of their file. Only their content needs decoding.
pub(crate) fn originals<'a>(members: &[&'a Member], earlier_names: &[Option<usize>]) -> Vec<&'a Member> {
    let is_first = |(&member, earlier): (&&'a Member, &Option<usize>)| earlier.is_none().then_some(member);
    members.iter().zip(earlier_names).filter_map(is_first).collect()
}

/// Whether two names still agree in content and metadata. An update can change one name of a file and not the others.
fn is_alike(left: &Member, right: &Member) -> bool {
    left.content == right.content
        && left.mode == right.mode
        && left.mtime == right.mtime
        && left.user == right.user
        && left.group == right.group
        && left.xattrs == right.xattrs
}

/// Sorts `members`, and repairs each hard link whose target was deleted or changed: the first such link becomes a
/// regular file, and the others point to it.
pub(crate) fn mend_hard_links(members: &mut [Member]) {
    members.sort_by(|left, right| tree_order(&left.path, &right.path));
    let mut new_firsts = HashMap::new();
    for index in 0..members.len() {
        let link = &members[index];
        if link.kind != Kind::HardLink {
            continue;
        }
        let same_file_at =
            |path: &[u8]| member_at(members, path).filter(|found| found.kind.has_content() && is_alike(found, link));
        // The target may itself have become a link to another name.
        let name = same_file_at(&link.target).map_or(&link.target[..], first_name).to_vec();
        if same_file_at(&name).is_some_and(|first| first.kind == Kind::File) {
            members[index].target = name;
            continue;
        }
        let identity = FileIdentity {
            first_name: name,
            ..FileIdentity::of(link)
        };
        let new_first = *new_firsts.entry((identity, link.mode, link.mtime)).or_insert(index);
        if new_first == index {
            members[index].kind = Kind::File;
            members[index].target.clear();
        } else {
            members[index].target = members[new_first].path.clone();
        }
    }
}
