//! Tells formats by their first bytes.

use super::zstd;
use crate::base::error::{Error, ErrorKind};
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

/// Archives that bsdtar turns into a tar: the magic, and the name.
const CONVERTIBLE: [(&[u8], &str); 14] = [
    (b"PK\x03\x04", "a zip archive"),
    (b"PK\x05\x06", "a zip archive"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    (b"Rar!\x1a\x07", "a rar archive"),
    (b"MSCF\0\0\0\0", "a cabinet archive"),
    (b"xar!", "a xar archive"),
    (b"!<arch>\n", "an ar archive"),
    (b"\xed\xab\xee\xdb", "an rpm package"),
    (b"070701", "a cpio archive"),
    (b"070702", "a cpio archive"),
    (b"070707", "a cpio archive"),
    (b"\xc7\x71", "a cpio archive"),
    (b"\x71\xc7", "a cpio archive"),
    // It follows 32 KiB of zeros, which are passed over as a tar's are.
    (b"\x01CD001", "an ISO image"),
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
        if zstd::is_skippable(start) || zstd::is_legacy(start) {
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

    /// For data that may well be whole, and that the compressor's own program reads.
    pub(super) fn unsupported(self, feature: &str) -> Error {
        let cause = format!("the {self} data has {feature}, which mdc does not support");
        Error::new(ErrorKind::Unsupported, cause).with_hint(match self {
            Self::Gzip => "decompress it on the way: gzip -dc FILE | mdc a ARCHIVE --from-tar -",
            Self::Xz => "decompress it on the way: xz -dc FILE | mdc a ARCHIVE --from-tar -",
            Self::Zstd => "decompress it on the way: zstd -dc FILE | mdc a ARCHIVE --from-tar -",
            Self::Bzip2 => "decompress it on the way: bzip2 -dc FILE | mdc a ARCHIVE --from-tar -",
        })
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
    } else if let Some((_, name)) = CONVERTIBLE.iter().find(|(magic, _)| start.starts_with(magic)) {
        it_is(name).with_hint("convert it on the way: bsdtar -cf - @FILE | mdc a ARCHIVE --from-tar -")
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
