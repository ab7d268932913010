//! Maps the names of extended attributes between macOS and an archive. macOS has no namespaces, so names are stored
//! under `user.`, which Linux can restore.

use std::io;

const NAMESPACE: &[u8] = b"user.";
/// macOS adds this attribute to new files, and no program can set it, so it is not archived.
const PROVENANCE: &[u8] = b"com.apple.provenance";

/// The attribute's name in an archive, or `None` if it is not archived.
pub(super) fn archived(name: &[u8]) -> Option<Vec<u8>> {
    (name != PROVENANCE).then(|| [NAMESPACE, name].concat())
}

pub(super) fn on_disk(name: &[u8]) -> io::Result<&[u8]> {
    match name.strip_prefix(NAMESPACE) {
        Some(name) => Ok(name),
        // A name without the namespace comes from a tar that was made on a Mac.
        None if name.starts_with(b"com.") => Ok(name),
        None => Err(io::Error::new(
            io::ErrorKind::Unsupported,
            "macOS has no such attribute",
        )),
    }
}
