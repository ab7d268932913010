//! What a stream says of itself: its header, its recipe, and its symbols with their code trees. **Frozen format**
//! (`spec/tuned.md`): add to it, and change nothing that a released stream can reach.

pub mod feature;
mod first_edition;
pub mod header;
pub mod recipe;
pub mod run;
mod second_edition;
pub mod speller;
pub mod spelling;
pub mod tree;
pub mod vocabulary;
