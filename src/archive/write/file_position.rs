//! A position in a run's input that another run can find again, even if other files have changed in between.

use std::hash::{BuildHasher, BuildHasherDefault, Hash};
use twox_hash::XxHash64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct FilePosition {
    /// A hash of the file's name.
    pub(crate) file: u64,
    /// How many of the file's bytes have gone into blocks. Holes and duplicates do not count.
    pub(crate) offset: u64,
}

impl FilePosition {
    /// The start of a file. `name` is anything that tells it from the others, usually its path.
    pub(crate) fn start_of(name: &impl Hash) -> Self {
        Self {
            file: BuildHasherDefault::<XxHash64>::new().hash_one(name),
            offset: 0,
        }
    }
}
