//! Hints and notices for likely mistakes on the command line.

pub mod other_tools;
pub mod repeats;
pub mod shell;
pub mod suffixes;
pub mod tar_pipe;
pub mod unmatched;
