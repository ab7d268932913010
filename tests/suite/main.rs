//! The integration tests, in one program so that they link once.

mod cli;
mod kept;
mod kept_backups;
mod layout;
mod library;
mod manual;
mod support;
