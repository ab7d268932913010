//! The library behind the `mdc` archiver.

pub mod codec;
