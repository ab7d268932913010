//! Every call that is particular to Unix, behind plain functions. `process/` is compiled into the program instead.

mod directory;
mod errors;
mod file;
mod memory;
mod owners;
mod paths;
mod same_file;
mod scratch;
mod sparse;
mod status;
mod xattrs;

pub(crate) use directory::{Directory, Node};
pub(crate) use errors::{if_present, is_absent, is_refusal, is_storage_failure};
pub(crate) use file::{
    check_written, close, read_at, read_exact_at, set_mode, set_mtime, set_owner, sync, write_all_at,
};
pub(crate) use memory::{MemoryBudget, available_memory};
pub(crate) use owners::{Accounts, effective_gid, effective_uid, is_root};
pub(crate) use paths::{Reachable, as_path, bytes_of};
pub(crate) use scratch::{Existing, PendingFile, Scratch, ScratchRegistry, clear_leftover};
pub(crate) use sparse::{append_hole, next_data};
pub(crate) use status::{FileId, FileKind, Status};
pub(crate) use xattrs::{ACCESS_ACL, CAPABILITIES, DEFAULT_ACL, SELINUX_LABEL, XattrHolder, Xattrs};
