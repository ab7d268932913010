//! Every call that is particular to Unix, behind plain functions.

mod directory;
mod memory;
mod owners;
mod paths;
mod scratch;
mod sparse;
mod times;
mod xattrs;

pub(crate) use directory::{Directory, Node, Status, is_storage_failure};
pub(crate) use memory::available_memory;
pub(crate) use owners::{Accounts, is_root};
pub(crate) use paths::{FileId, Reachable, as_path, bytes_of, device_numbers, is_deleted, open_for_reading};
pub(crate) use scratch::{Existing, Scratch, ScratchRegistry};
pub(crate) use sparse::{may_have_holes, next_data};
pub(crate) use times::set_mtime;
pub(crate) use xattrs::{ACCESS_ACL, DEFAULT_ACL, read_xattrs, remove_xattr, write_node_xattr, write_xattr};
