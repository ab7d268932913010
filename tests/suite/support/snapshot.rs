//! Records everything about a tree that an archiver should preserve, so that two trees can be compared. It uses none of
//! mdc's code.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

#[derive(Debug, PartialEq)]
pub struct Node {
    type_and_mode: u32,
    owner: (u32, u32),
    mtime: (i64, i64),
    device: u64,
    content: Option<blake3::Hash>,
    target: Option<PathBuf>,
    first_name: PathBuf,
    xattrs: BTreeMap<std::ffi::OsString, Vec<u8>>,
}

/// `root` and everything below it, by relative path.
pub fn snapshot(root: &Path) -> BTreeMap<PathBuf, Node> {
    let (mut nodes, mut first_names) = (BTreeMap::new(), BTreeMap::new());
    for entry in walkdir::WalkDir::new(root).sort_by_file_name() {
        let path = entry.unwrap().into_path();
        let (found, name) = (
            fs::symlink_metadata(&path).unwrap(),
            path.strip_prefix(root).unwrap().to_path_buf(),
        );
        let value = |key| (xattr::get(&path, &key).unwrap().unwrap(), key);
        let node = Node {
            type_and_mode: found.mode(),
            owner: (found.uid(), found.gid()),
            mtime: (found.mtime(), found.mtime_nsec()),
            device: found.rdev(),
            content: found.is_file().then(|| blake3::hash(&fs::read(&path).unwrap())),
            target: fs::read_link(&path).ok(),
            first_name: first_names.entry(found.ino()).or_insert(name.clone()).clone(),
            xattrs: xattr::list(&path)
                .into_iter()
                .flatten()
                .map(value)
                .map(|(value, key)| (key, value))
                .collect(),
        };
        nodes.insert(name, node);
    }
    nodes
}

#[track_caller]
pub fn assert_same_tree(original: &Path, copy: &Path) {
    let (original, copy) = (snapshot(original), snapshot(copy));
    assert_eq!(original.keys().collect::<Vec<_>>(), copy.keys().collect::<Vec<_>>());
    for (path, node) in &original {
        assert_eq!(node, &copy[path], "{path:?}");
    }
}
