//! Moves members and their content from one archive into another.

mod batch;
pub(crate) mod copy_blocks;
pub(crate) mod list_chunks;
mod recoder;
mod repack;
pub(crate) mod revise_history;
pub(crate) mod rewrite;
