//! Which metadata files can have on Unix.

pub(crate) const HAS_OWNERS: bool = true;
pub(crate) const HAS_XATTRS: bool = true;
/// Whether most file systems here take `a` and `A` as the same name.
pub(crate) const USUALLY_FOLDS_CASE: bool = cfg!(target_os = "macos");
/// The resolution of a file's times.
pub(crate) const TIME_STEP_NANOSECONDS: u32 = 1;

/// The mode that a file really has after it is given `mode`.
pub(crate) fn kept_mode(mode: u32, _is_directory: bool) -> u32 {
    mode
}
