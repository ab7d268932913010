//! The library, through its public API.

mod backup_model;
mod conveniences;
mod damage;
mod deadlines;
mod duplicates;
mod encryption;
mod history_model;
mod limits;
mod model;
mod recompression;
mod recovery;
mod resuming;
mod round_trips;
mod self_checked;
mod snapshot_damage;
