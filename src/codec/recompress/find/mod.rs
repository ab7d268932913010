//! Finds compressed streams with the probes of all file formats: in files as they are read, and in a block that is coded
//! again. **Free to change:** no decoder depends on it.

mod budget;
mod finder;
mod stream_map;

pub use finder::{Finder, estimate_work, find_all, shows_stream};
pub use stream_map::StreamMap;
