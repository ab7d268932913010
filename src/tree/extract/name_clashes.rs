//! Finds members that would be extracted to the same file, so that one does not silently replace another: `a/x` and
//! `b/x` with `--strip-components`, or `x` and `X` on a volume that ignores case.
//!
//! Inode numbers alone cannot tell, since some file systems give each spelling a number of its own.

use super::destination::{Destination, Missing};
use crate::member::path::{components, shared_prefix_len};
use crate::platform::FileId;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::io;
use unicode_normalization::UnicodeNormalization;

#[derive(Default)]
pub(crate) struct NameClashes<'a> {
    written: HashSet<FileId>,
    hasher: RandomState,
    /// Maps the hash of each [`folded`] path to the first such path that was extracted or kept.
    taken: HashMap<u64, &'a [u8]>,
    /// For each directory in which two paths have folded alike: whether its file system keeps them apart.
    holds_apart: HashMap<&'a [u8], bool>,
    /// The first path under which each directory was reached.
    directories: HashMap<FileId, &'a [u8]>,
}

/// A path with case, Unicode normalisation, and final dots and spaces taken out, as some file systems ignore those.
fn folded(path: &[u8]) -> Vec<u8> {
    let mut folded = Vec::with_capacity(path.len() + 1);
    for component in components(path) {
        match str::from_utf8(component) {
            Ok(text) if !text.is_ascii() => folded.extend(String::from_iter(text.to_uppercase().nfd()).bytes()),
            _ => folded.extend(component.iter().map(u8::to_ascii_uppercase)),
        }
        while folded.pop_if(|last| matches!(last, b'.' | b' ')).is_some() {}
        folded.push(b'/');
    }
    folded
}

impl<'a> NameClashes<'a> {
    /// Notes that a member has this path now. `id` is that of a file that this run has written.
    pub(crate) fn take(&mut self, path: &'a [u8], id: Option<FileId>) {
        self.written.extend(id);
        self.taken.entry(self.hasher.hash_one(folded(path))).or_insert(path);
    }

    /// Notes that `path` leads to the directory `id`, and returns whether another path did so first.
    pub(crate) fn is_respelled_directory(&mut self, path: &'a [u8], id: FileId) -> bool {
        *self.directories.entry(id).or_insert(path) != path
    }

    /// Whether the file `id`, which is at `path`, was put there or kept there for another member.
    pub(crate) fn is_taken(&mut self, path: &'a [u8], id: FileId, destination: &mut Destination) -> io::Result<bool> {
        if self.written.contains(&id) {
            return Ok(true);
        }
        let Some(&twin) = self.taken.get(&self.hasher.hash_one(folded(path))) else {
            return Ok(false);
        };
        if twin == path {
            return Ok(true);
        }
        // The directory in which the two paths diverge decides: it lists both spellings if it keeps them apart.
        let start = memchr::memrchr(b'/', &path[..shared_prefix_len(path, twin)]).map_or(0, |slash| slash + 1);
        if let Some(&holds_apart) = self.holds_apart.get(&path[..start]) {
            return Ok(!holds_apart);
        }
        let spellings = [path, twin].map(|path| components(&path[start..]).next().unwrap_or_default());
        let (parent, _) = destination.locate(&path[..start + spellings[0].len()], Missing::Fail)?;
        let names = parent.directory.names()?;
        let holds_apart = spellings
            .iter()
            .all(|spelling| names.iter().any(|name| name == spelling));
        self.holds_apart.insert(&path[..start], holds_apart);
        Ok(!holds_apart)
    }
}
