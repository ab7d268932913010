//! A *pass* is one run of the model over a sequence of symbols. A stream has one for its block and, if common words are
//! among the block's symbols, one before that for the *word list* that defines them. This folder holds what the encoder
//! and the decoder of a pass share, for both versions of the engine: the header, and the order in which symbols are
//! coded. Released streams depend on it, so no result may change.

mod cursor;
pub mod header;
mod history;
mod match_run;
pub mod recipe_id;
pub mod setup;
mod tracker;
pub mod walk;
