//! Members, which are the files, directories and links in an archive: their public types, the rules for their paths,
//! and the patterns that select them.

pub(crate) mod content;
pub(crate) mod hard_links;
pub(crate) mod names;
pub(crate) mod path;
pub(crate) mod pattern;
pub(crate) mod pattern_set;
pub(crate) mod selection;
mod shell_glob;
pub(crate) mod stamp;
pub(crate) mod tally;
pub(crate) mod timestamp;
pub(crate) mod types;
