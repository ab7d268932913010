//! The integration tests, in one program so that they link once.

mod cli;
mod kept;
mod library;
mod support;
