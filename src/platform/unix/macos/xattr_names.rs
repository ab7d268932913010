//! Attributes have no namespaces on macOS. Archives have them under `user.`, so that Linux can restore them.

use std::io;

const NAMESPACE: &[u8] = b"user.";
/// The system puts this one on the files that a program makes, and no program can set it.
const PROVENANCE: &[u8] = b"com.apple.provenance";

/// `None` for one that is not archived.
pub(super) fn archived(name: &[u8]) -> Option<Vec<u8>> {
    (name != PROVENANCE).then(|| [NAMESPACE, name].concat())
}

pub(super) fn on_disk(name: &[u8]) -> io::Result<&[u8]> {
    match name.strip_prefix(NAMESPACE) {
        Some(name) => Ok(name),
        // From a tar that was made on a Mac.
        None if name.starts_with(b"com.") => Ok(name),
        None => Err(io::Error::new(
            io::ErrorKind::Unsupported,
            "macOS has no such attribute",
        )),
    }
}
