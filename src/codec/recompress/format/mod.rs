//! The frozen format of a mixed block. Any change to what this folder computes breaks existing archives.

pub mod checks;
pub mod chunks;
pub mod directory;
pub mod filters;
pub mod font;
mod input;
pub mod jpeg;
pub mod measure;
pub mod segment;
pub mod structure;
pub mod zip_directory;
