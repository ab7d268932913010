//! One file for each verb, with its arguments and its calls to the library. The doc comments on the arguments are the
//! text of `--help`.

pub mod add;
pub mod analyze;
pub mod cat;
pub mod compress;
pub mod decompress;
pub mod delete;
pub mod diff;
pub mod extract;
pub mod info;
pub mod list;
pub mod log;
pub mod manual;
pub mod prune;
pub mod repack;
pub mod repair;
pub mod test;
