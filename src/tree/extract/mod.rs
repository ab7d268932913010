//! Restores members on disk, confined to one directory.

pub(crate) mod attributes;
pub(crate) mod create_entry;
pub(crate) mod destination;
pub(crate) mod extraction;
pub(crate) mod link_targets;
pub(crate) mod name_clashes;
pub(crate) mod options;
pub(crate) mod working_names;
