//! Which metadata files can have on Windows.

pub(crate) const HAS_OWNERS: bool = false;
pub(crate) const HAS_XATTRS: bool = false;
/// Whether most file systems here take `a` and `A` as the same name.
pub(crate) const USUALLY_FOLDS_CASE: bool = true;
/// The resolution of a file's times.
pub(crate) const TIME_STEP_NANOSECONDS: u32 = 100;

pub(super) const OWNER_WRITES: u32 = 0o200;

/// The mode that a file really has after it is given `mode`. Windows keeps only whether a file is read-only, and on a
/// directory that attribute does not prevent writing.
pub(crate) fn kept_mode(mode: u32, is_directory: bool) -> u32 {
    if is_directory {
        0o755
    } else {
        0o444 | mode & OWNER_WRITES
    }
}
