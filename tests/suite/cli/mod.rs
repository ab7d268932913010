//! The `mdc` program, as a user runs it.

mod changing_tree;
mod choosing;
mod crashes;
mod damage;
mod failing_calls;
mod looking;
mod manners;
mod odd_systems;
mod pipes;
mod reading;
mod recompression;
mod restoring;
mod resuming;
mod syncing;
mod tar;
mod updating;
