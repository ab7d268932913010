//! The parts that only version 1 of the engine uses. Release 1 wrote every stream with them.
//!
//! Today's encoder still uses the recipes for word lists, for tables in `best`, and wherever release 1 must be able
//! to read the result: member lists, and v1 blocks that an update codes again. Pictures use the mixer and the match
//! confidence.

pub mod confidence;
pub mod mixer;
pub mod recipes;
