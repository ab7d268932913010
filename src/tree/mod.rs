//! The file system: scanning a tree, restoring one, comparing with one, and archives as files.

pub(crate) mod atomic_file;
mod attributes;
mod coverage;
mod destination;
pub(crate) mod diff;
mod disk_file;
mod exclusions;
pub(crate) mod extract_options;
mod git_repository;
mod gitignore;
mod inspect;
mod locator;
mod name_clashes;
pub(crate) mod name_list;
pub(crate) mod output_file;
mod pack;
mod placer;
mod restore;
mod reuse;
mod scan;
pub(crate) mod sources;
pub(crate) mod update;
pub(crate) mod update_plan;
mod working_names;
