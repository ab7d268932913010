//! Changes an archive file, atomically.

pub(crate) mod plan;
pub(crate) mod reuse;
pub(crate) mod transaction;
