//! Picks what the `mdc` program needs of the system. It is compiled into the program, not the library.

#[cfg_attr(unix, path = "unix/process/mod.rs")]
#[cfg_attr(windows, path = "windows/process/mod.rs")]
mod system;

pub use system::*;
