//! The only folder that knows the operating system. It imports nothing from the rest of the crate.

#[cfg(not(unix))]
compile_error!("midicoth needs a Unix-like system");

pub(crate) mod pages;
mod unix;

pub(crate) use unix::*;
