//! Finds the compressed streams, such as a zip file's members, that are worth decompressing. It runs the formats' own
//! checks (`formats/`) with the tools in `search/`. **Free to change:** no decoder depends on it.
//!
//! `finder` searches files as they are read. `stream_map` and `budget` are for an old block that is being rewritten, as
//! when files are deleted from it: what remains is decoded, and its streams must be found and decompressed anew.

mod budget;
mod finder;
mod stream_map;

pub use finder::{Finder, estimate_work, find_all, shows_stream};
pub use stream_map::StreamMap;
