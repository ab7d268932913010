//! Passwords and keys: the options that name them, and where they are read from.

pub mod encryption;
pub mod keyring;
