//! The file system: scanning a tree, restoring one, comparing with one, and archives as files.

pub(crate) mod atomic_file;
mod attributes;
mod destination;
pub(crate) mod diff;
mod disk_file;
pub(crate) mod extract_options;
mod gitignore;
mod inspect;
pub(crate) mod name_list;
mod pack;
mod placer;
mod restore;
mod reuse;
mod scan;
pub(crate) mod sources;
pub(crate) mod update;
