//! Creates or changes an archive file, atomically: `Update` and `repack`.

mod appender;
mod create_file;
mod ctime_check;
mod deleting;
pub(crate) mod dry_run;
mod open;
mod output;
pub(crate) mod plan;
pub(crate) mod repack_file;
pub(crate) mod resuming;
mod reuse;
mod rot;
mod snapshot;
pub(crate) mod transaction;
