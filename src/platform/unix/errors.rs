//! What the system's errors mean for the work at hand.

use rustix::io::Errno;
use std::io;

/// Whether an error is the whole disk's and not one name's.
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

/// Whether a call was turned down, which leaves the file as it was. Any other failure may have cost data.
pub(crate) fn is_refusal(error: &io::Error) -> bool {
    is_unsupported(error)
        || matches!(
            Errno::from_io_error(error),
            Some(Errno::ACCESS | Errno::MLINK | Errno::XDEV)
        )
}
