//! The symbols that a block is coded as (`spec/tuned.md`): bytes, or the words and phrases of the block's own
//! vocabulary. Released streams depend on this folder, so no result may change.

pub mod detokenizer;
pub mod parts;
pub mod spelling;
pub mod tree;
pub mod vocabulary;
