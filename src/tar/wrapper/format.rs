//! Tells formats by their first bytes.

use super::zstd;
use crate::base::error::Error;
use crate::format::header::{Container, other_format};
use std::fmt;

pub(super) const MAX_MAGIC_BYTES: usize = 6;

/// Compressors that are not built in: the magic, the name, and how to get past them.
const FOREIGN: [(&[u8], &str, &str); 7] = [
    (
        b"\x04\x22\x4d\x18",
        "lz4",
        "decompress it on the way: lz4 -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"\x02\x21\x4c\x18",
        "lz4",
        "decompress it on the way: lz4 -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"LZIP",
        "lzip",
        "decompress it on the way: lzip -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"\x1f\x9d",
        "compress (.Z)",
        "decompress it on the way: gzip -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"\x5d\0\0",
        "lzma",
        "decompress it on the way: xz -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"\x89LZO",
        "lzop",
        "decompress it on the way: lzop -dc FILE | mdc a ARCHIVE --from-tar -",
    ),
    (
        b"LRZI",
        "lrzip",
        "decompress it on the way: lrzcat FILE | mdc a ARCHIVE --from-tar -",
    ),
];

/// The compressions that are read.
#[derive(Clone, Copy)]
pub(super) enum Format {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

impl Format {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        if zstd::is_skippable(start) {
            return Some(Self::Zstd);
        }
        [Self::Gzip, Self::Xz, Self::Zstd, Self::Bzip2]
            .into_iter()
            .find(|format| start.starts_with(format.magic()))
    }

    pub(super) fn magic(self) -> &'static [u8] {
        match self {
            Self::Gzip => b"\x1f\x8b",
            Self::Xz => b"\xfd7zXZ\0",
            Self::Zstd => b"\x28\xb5\x2f\xfd",
            Self::Bzip2 => b"BZh",
        }
    }

    pub(super) fn truncated(self) -> Error {
        Error::damaged(format!("the {self} data is truncated"))
    }

    pub(super) fn damaged(self, cause: &str) -> Error {
        Error::damaged(format!("the {self} data is damaged: {cause}"))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
        })
    }
}

/// Says what stands where a tar should start.
pub(in crate::tar) fn not_a_tar(start: &[u8]) -> Error {
    let it_is = |what: &str| Error::damaged(format!("not a tar stream: it is {what}"));
    if let Some((_, name, hint)) = FOREIGN.iter().find(|(magic, ..)| start.starts_with(magic)) {
        it_is(&format!("compressed with {name}, which mdc does not read")).with_hint(hint)
    } else if let Some(format) = Format::of(start) {
        it_is(&format!("compressed a second time, with {format}"))
    } else if start.is_empty() {
        it_is("empty")
    } else if Container::Archive.has_magic(start) {
        it_is("an mdc archive")
    } else {
        other_format(start).map_or_else(|| Error::damaged("not a tar stream"), it_is)
    }
}
