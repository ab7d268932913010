//! Archives and the file system: scanning a tree, restoring one, comparing with one, and archives as files.

pub(crate) mod diff;
pub(crate) mod disk;
pub(crate) mod extract;
pub(crate) mod scan;
pub(crate) mod update;
