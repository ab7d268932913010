//! What the next symbol is predicted from: the symbols so far, summed up as hashes. **Frozen format**
//! (`spec/tuned-contexts.md`): add to it, and change nothing that a released stream can reach.
//!
//! Nothing here reads the model's statistics, which lets the encoder run it ahead of the model.

pub mod features;
pub mod high_order;
mod history;
mod leap;
mod low_order;
pub mod match_flag;
pub mod match_odds;
pub mod matching;
mod neighbours;
pub mod ratings;
mod strand;
pub mod symbol_path;
mod tracker;
pub mod units;
pub mod walk;
mod word;
