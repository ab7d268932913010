//! All code that depends on the operating system. It imports nothing from the rest of the crate.
//!
//! `unix/` and `windows/` export the same names, and one of them is compiled as `system`. The files beside them are
//! common to both.

#[cfg(not(any(unix, windows)))]
compile_error!("midicoth needs Windows or a Unix-like system");

mod absence;
mod budget;
mod node;
#[allow(unsafe_code)]
pub(crate) mod pages;
mod regular_file;
mod small_files;
mod status;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;
mod temp_files;
mod xattrs;

pub(crate) use absence::{if_present, is_absent};
pub(crate) use budget::MemoryBudget;
pub(crate) use node::Node;
pub(crate) use status::{FileId, FileKind, Status};
pub(crate) use system::*;
pub(crate) use temp_files::{Existing, PendingFile, TempName, TempRegistry, clear_leftover};
pub(crate) use xattrs::{ACCESS_ACL, CAPABILITIES, DEFAULT_ACL, SELINUX_LABEL, XattrHolder, Xattrs, is_acl};
