//! Tells from the archive alone whether a symlink leads to a directory. Windows needs to know that when it makes the
//! link, and the target may not be on disk yet.

use crate::member::path::{components, join, split_parent};
use crate::member::selection::subtree;
use crate::member::types::{Kind, Member};

const MAX_HOPS: usize = 40;

/// Whether `link` is a symlink to a directory. `members` are sorted as `Reader::members` gives them, and a target that
/// is not among them counts as a file.
pub(crate) fn leads_to_directory<'a>(mut link: &'a Member, members: &'a [Member]) -> bool {
    for _ in 0..MAX_HOPS {
        if link.kind != Kind::Symlink {
            return link.kind == Kind::Directory;
        }
        if matches!(split_parent(&link.target).1, b"" | b"." | b"..") {
            return true;
        }
        let Some(path) = target_path(link) else {
            return false;
        };
        match members[subtree(members, &path)].first() {
            Some(next) if next.path == path => link = next,
            below => return below.is_some() || path.is_empty(),
        }
    }
    false
}

/// The member path that a symlink points to, or `None` if it points outside the archive.
fn target_path(link: &Member) -> Option<Vec<u8>> {
    if link.target.starts_with(b"/") {
        return None;
    }
    let mut path = split_parent(&link.path).0.to_vec();
    for component in components(&link.target) {
        match component {
            b"" | b"." => {}
            b".." if path.is_empty() => return None,
            b".." => path.truncate(split_parent(&path).0.len()),
            name => path = join(&path, name),
        }
    }
    Some(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn link(path: &str, target: &str) -> Member {
        Member {
            target: target.into(),
            ..Member::new(path, Kind::Symlink)
        }
    }

    #[test]
    fn a_target_is_looked_up_among_the_members() {
        let members = [
            Member::new("a", Kind::Directory),
            link("a/circle", "circle"),
            Member::new("a/file", Kind::File),
            link("a/onward", "../b"),
            Member::new("b/implied", Kind::File),
        ];
        let leads = |target| leads_to_directory(&link("a/link", target), &members);
        assert_eq!(["..", "../a", "../b", "./onward", "/tmp/"].map(leads), [true; 5]);
        assert_eq!(["file", "circle", "missing", "../../a", "/a"].map(leads), [false; 5]);
    }
}
