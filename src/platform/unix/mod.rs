//! The Unix side of `platform`, with the same names as `windows/`. The folder `process/` belongs to the program, and is
//! not compiled here.

mod abilities;
#[allow(unsafe_code)]
mod closing;
mod ctime;
mod directory;
mod errors;
mod file;
#[cfg_attr(target_os = "macos", path = "macos/memory.rs")]
mod memory;
mod names;
mod nodes;
mod owners;
mod paths;
#[cfg(any(target_os = "macos", test))]
#[path = "macos/resource_fork.rs"]
mod resource_fork;
mod same_file;
mod sparse;
mod status;
mod xattrs;

pub(crate) use abilities::{HAS_OWNERS, HAS_XATTRS, TIME_STEP_NANOSECONDS, USUALLY_FOLDS_CASE, kept_mode};
pub(crate) use closing::close;
pub(crate) use ctime::keeps_ctime;
pub(crate) use directory::Directory;
pub(crate) use errors::{is_refusal, is_storage_failure};
pub(super) use file::try_lock_temp;
pub(crate) use file::{
    check_written, copy_access_list, prepare_to_replace, read_at, read_exact_at, set_mode, set_mtime, set_owner, sync,
    try_lock, write_all_at,
};
pub(crate) use memory::available_memory;
pub(crate) use names::{as_path, bytes_of, name_problem, volume_len, with_slashes};
pub(crate) use owners::{Accounts, effective_gid, effective_uid, is_root};
pub(crate) use paths::SystemPath;
pub(crate) use sparse::{append_hole, next_data};
