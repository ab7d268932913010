//! The `mdc` program, as a user runs it.

mod choosing;
mod crashes;
mod damage;
mod looking;
mod manners;
mod pipes;
mod reading;
mod restoring;
mod tar;
mod updating;
