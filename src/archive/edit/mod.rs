//! Makes a new archive from the members and the content of an old one.

mod batch;
pub(crate) mod copy_blocks;
pub(crate) mod improve;
pub(crate) mod list_chunks;
mod recode_files;
mod recoder;
mod repack;
pub(crate) mod revise_history;
pub(crate) mod rewrite;
mod span_map;
