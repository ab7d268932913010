//! Classifies the system's errors: a failure of the whole disk, a call that the file system lacks, or a harmless
//! refusal.

use rustix::io::Errno;
use std::io;

/// Whether the error concerns the whole disk and not just one file, so that going on is pointless.
pub(crate) fn is_storage_failure(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::NOSPC | Errno::DQUOT | Errno::FBIG | Errno::ROFS | Errno::IO)
    )
}

/// Whether the file system lacks the call. FUSE, network file systems and sandboxes each say so in their own way.
pub(crate) fn is_unsupported(error: &io::Error) -> bool {
    const WAYS: [Errno; 6] = [
        Errno::NOSYS,
        Errno::NOTSUP,
        Errno::OPNOTSUPP,
        Errno::PERM,
        Errno::INVAL,
        Errno::NOTTY,
    ];
    Errno::from_io_error(error).is_some_and(|errno| WAYS.contains(&errno))
}

/// Whether a call was refused, as for lack of permission, which leaves the file unchanged. Any other failure may have
/// lost data.
pub(crate) fn is_refusal(error: &io::Error) -> bool {
    is_unsupported(error)
        || matches!(
            Errno::from_io_error(error),
            Some(Errno::ACCESS | Errno::MLINK | Errno::XDEV)
        )
}
