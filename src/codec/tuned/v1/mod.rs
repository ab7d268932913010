//! What only version 1 of the engine uses. Release 1 (mdc 1.0) wrote every stream with it.
//!
//! Today's encoder still uses the recipes (the model's settings for each kind of data) for a block's list of words, for
//! tables in `best`, and wherever release 1 must be able to read the result: member lists, and v1 blocks that an update
//! codes again. Pictures use the mixer and the match confidence.

pub mod confidence;
pub mod mixer;
pub mod recipes;
