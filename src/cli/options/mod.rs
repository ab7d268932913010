//! The groups of options that several verbs share, and the parsers of their values.

pub mod coding;
pub mod depth;
pub mod members;
pub mod retention;
pub mod single_files;
pub mod values;
