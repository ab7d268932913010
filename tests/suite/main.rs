//! The integration tests, in one program so that they link once.

mod cli;
mod kept;
mod layout;
mod library;
mod support;
