//! Operations on member paths. A path in an archive is relative, and is bytes with `/` between components on every
//! system.

use crate::platform;
use std::cmp::Ordering;
use std::path::Path;

/// Converts a path on disk to the member path under which it is stored, with `/` between components on every system.
/// The result has no drive, no leading `/`, no `.` components, and nothing up to the last `..`.
///
/// ```
/// assert_eq!(midicoth::member_path("../project/./src/"), b"project/src");
/// ```
pub fn member_path(path: impl AsRef<Path>) -> Vec<u8> {
    let path = path.as_ref();
    stored_name(&platform::with_slashes(path)[platform::volume_len(path)..]).1
}

pub(crate) fn components(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// Joins two relative paths, either of which may be empty.
pub(crate) fn join(directory: &[u8], below: &[u8]) -> Vec<u8> {
    match (directory, below) {
        ([], path) | (path, []) => path.to_vec(),
        _ => [directory, b"/", below].concat(),
    }
}

/// Splits a path into its parent, which is empty at the top level, and its last component.
pub(crate) fn split_parent(path: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', path).map_or((&[], path), |slash| (&path[..slash], &path[slash + 1..]))
}

/// The directories that lead to `path`, outermost first.
pub(crate) fn ancestors(path: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', path).map(|slash| &path[..slash])
}

/// Whether `path` is `directory` or lies below it.
pub(crate) fn is_within(path: &[u8], directory: &[u8]) -> bool {
    matches!(path.strip_prefix(directory), Some([] | [b'/', ..]))
}

/// Compares paths in *tree order*, in which a directory is directly followed by everything below it. Plain byte order
/// would put `a.txt` between `a` and `a/z`.
pub(crate) fn tree_order(left: &[u8], right: &[u8]) -> Ordering {
    let shared = shared_prefix_len(left, right);
    // At the first difference, the end of a path sorts first, then `/`, then any other byte.
    let rank = |path: &[u8]| path.get(shared).map(|&byte| (byte != b'/', byte));
    rank(left).cmp(&rank(right))
}

pub(crate) fn shared_prefix_len(left: &[u8], right: &[u8]) -> usize {
    left.iter().zip(right).take_while(|(left, right)| left == right).count()
}

/// Drops empty and `.` components.
pub(crate) fn normalize(path: &[u8]) -> Vec<u8> {
    components(path)
        .filter(|component| !matches!(*component, b"" | b"."))
        .collect::<Vec<_>>()
        .join(&b'/')
}

/// Splits a path from the user into the prefix that is not stored (a leading `/`, or everything up to the last `..`)
/// and the member path that remains.
pub(crate) fn stored_name(path: &[u8]) -> (&[u8], Vec<u8>) {
    let mut stripped = usize::from(path.starts_with(b"/"));
    let mut offset = 0;
    for component in components(path) {
        offset += component.len() + 1;
        if component == b".." {
            stripped = offset.min(path.len());
        }
    }
    (&path[..stripped], normalize(&path[stripped..]))
}

/// Whether `path` is relative and has no empty, `.` or `..` component, so that it stays inside any destination.
pub(crate) fn is_safe(path: &[u8]) -> bool {
    components(path).all(|component| !matches!(component, b"" | b"." | b".."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_directory_stays_with_its_contents() {
        let mut paths = ["a.txt", "a/z", "a", "a-b", "a/b/c"];
        paths.sort_by(|left, right| tree_order(left.as_bytes(), right.as_bytes()));
        assert_eq!(paths, ["a", "a/b/c", "a/z", "a-b", "a.txt"]);
    }

    #[test]
    fn only_plain_relative_paths_are_safe() {
        for (path, safe) in [
            ("a/..b", true),
            ("/a", false),
            ("a/../b", false),
            ("a//b", false),
            ("./a", false),
            ("a/", false),
        ] {
            assert_eq!(is_safe(path.as_bytes()), safe, "{path}");
        }
    }
}
