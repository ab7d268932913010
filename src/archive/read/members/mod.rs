//! Decodes the lists of members: those of one snapshot, or the history of all.

pub(crate) mod displaced;
pub(crate) mod history;
pub(crate) mod index;
mod members_decoder;
pub(crate) mod snapshots;
pub(crate) mod versions;
