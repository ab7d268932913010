//! The `mdc` program, as a user runs it.

mod changing_tree;
mod choosing;
mod clocks;
mod crashes;
mod damage;
mod encrypting;
mod failing_calls;
mod full_disk;
mod hints;
mod key_files;
mod looking;
mod manners;
mod odd_systems;
mod pipes;
mod prompts;
mod reading;
mod recompression;
mod repacking;
mod restoring;
mod resuming;
mod snapshot_faults;
mod snapshots;
mod syncing;
mod tar;
mod updating;
