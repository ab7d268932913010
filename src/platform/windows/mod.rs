//! The Windows side of `platform`, with the same names as `unix/`. The folder `process/` belongs to the program, and is
//! not compiled here.

mod abilities;
#[allow(unsafe_code)]
mod access_list;
#[allow(unsafe_code)]
mod closing;
mod ctime;
mod directory;
mod errors;
#[allow(unsafe_code)]
mod file;
#[allow(unsafe_code)]
mod information;
#[allow(unsafe_code)]
mod memory;
#[allow(unsafe_code)]
mod names;
#[allow(unsafe_code)]
mod native;
mod nodes;
mod owners;
mod paths;
#[allow(unsafe_code)]
mod sparse;
mod status;
mod xattrs;

pub(crate) use abilities::{HAS_OWNERS, HAS_XATTRS, TIME_STEP_NANOSECONDS, USUALLY_FOLDS_CASE, kept_mode};
pub(crate) use access_list::copy_access_list;
pub(crate) use closing::{check_written, close};
pub(crate) use ctime::keeps_ctime;
pub(crate) use directory::Directory;
pub(crate) use errors::{is_refusal, is_storage_failure};
pub(super) use file::try_lock_temp;
pub(crate) use file::{prepare_to_replace, read_at, read_exact_at, set_mode, set_mtime, sync, try_lock, write_all_at};
pub(crate) use memory::available_memory;
pub(crate) use names::{as_path, bytes_of, name_problem};
pub(crate) use owners::{Accounts, effective_gid, effective_uid, is_root, set_owner};
pub(crate) use paths::{SystemPath, volume_len, with_slashes};
pub(crate) use sparse::{append_hole, next_data};
