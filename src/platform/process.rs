//! Selects the `process/` folder of this system: signals, standard streams and arguments. It is compiled into the `mdc`
//! program, not the library.

#[cfg_attr(unix, path = "unix/process/mod.rs")]
#[cfg_attr(windows, path = "windows/process/mod.rs")]
mod system;

pub use system::*;
