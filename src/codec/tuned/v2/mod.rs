//! What only version 2 of the engine uses (`spec/tuned-v2.md`). Today's encoder codes nearly all data with it.

pub mod confidence;
pub mod mixer;
pub mod outcomes;
pub mod recipes;
