//! Moves members and their blocks from one archive into another.

pub(crate) mod copy_blocks;
mod recoder;
