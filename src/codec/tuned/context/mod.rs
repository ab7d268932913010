//! The layers that sum up the symbols so far as *features*, from which a recipe's contexts are hashed
//! (`spec/tuned-contexts.md`). Released streams depend on this folder, so no result may change.
//!
//! Nothing here reads the model's statistics, which lets the encoder run it ahead of the model.

pub mod features;
pub mod high_order;
pub mod low_order;
pub mod matching;
mod neighbours;
pub mod symbol_path;
pub mod units;
pub mod word;
