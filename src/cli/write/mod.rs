//! The steps that the verbs which write an archive share.

pub mod dry_run;
pub mod new_archive;
pub mod preflight;
pub mod rewriting;
