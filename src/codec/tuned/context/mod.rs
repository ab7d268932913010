//! The layers that sum up the symbols (bytes or words) so far as *features*, such as a hash of the last three or the
//! column in the line. The model keeps its statistics under *contexts*, which are hashes of up to three features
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
