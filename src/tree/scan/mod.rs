//! Walks the paths to be added, and hands what it finds to a writer.

pub(crate) mod coverage;
pub(crate) mod exclusions;
pub(crate) mod git_repository;
pub(crate) mod gitignore;
pub(crate) mod locator;
pub(crate) mod name_list;
pub(crate) mod pack;
pub(crate) mod sources;
pub(crate) mod timing;
pub(crate) mod walk;
