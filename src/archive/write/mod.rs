//! Writes archives: plans which files share a block, stores duplicates once, compresses the blocks on threads, and
//! writes each with its length and CRC.

pub(crate) mod action;
pub(crate) mod append_point;
pub(crate) mod block_builder;
mod block_coder;
mod block_cuts;
pub(crate) mod block_plan;
pub(crate) mod chunk_index;
pub(crate) mod chunker;
pub(crate) mod complete;
pub(crate) mod dedup;
mod earlier_blocks;
pub(crate) mod file_position;
pub(crate) mod member_writer;
mod open_block;
pub(crate) mod options;
pub(crate) mod record_writer;
pub(crate) mod resume;
pub(crate) mod sample;
mod staged_output;
pub(crate) mod time_budget;
pub(crate) mod writer;
