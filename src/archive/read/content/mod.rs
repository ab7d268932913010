//! Decodes blocks, and serves the bytes of files from them.

pub(crate) mod block_decoder;
pub(crate) mod block_feed;
pub(crate) mod block_head;
pub(crate) mod chunks;
pub(crate) mod contents;
pub(crate) mod member_reader;
