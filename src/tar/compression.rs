//! Recognises by their first bytes, their *magic*, the compression around a tar and other formats that users pass by
//! mistake. It also words the errors for them.

use crate::base::error::{Error, ErrorKind};
use crate::format::header::{Container, other_format};
use std::fmt;

pub(super) const MAX_MAGIC_BYTES: usize = 6;

/// The hint to pipe the input through `$program`. It is a macro because hints are static strings.
macro_rules! pipe_through {
    ($program:literal) => {
        concat!(
            "decompress it in a pipe: ",
            $program,
            " FILE | mdc a ARCHIVE --from-tar -"
        )
    };
}

/// Compressors that are not built in: the magic, the name, and the hint.
const FOREIGN: [(&[u8], &str, &str); 7] = [
    (b"\x04\x22\x4d\x18", "lz4", pipe_through!("lz4 -dc")),
    (b"\x02\x21\x4c\x18", "lz4", pipe_through!("lz4 -dc")),
    (b"LZIP", "lzip", pipe_through!("lzip -dc")),
    (b"\x1f\x9d", "compress (.Z)", pipe_through!("gzip -dc")),
    (b"\x5d\0\0", "lzma", pipe_through!("xz -dc")),
    (b"\x89LZO", "lzop", pipe_through!("lzop -dc")),
    (b"LRZI", "lrzip", pipe_through!("lrzcat")),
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
    // This magic follows 32 KiB of zeros, which the tar reader has skipped as end markers.
    (b"\x01CD001", "an ISO image"),
];

/// The compression formats that mdc decodes.
#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Xz,
    Zstd,
    Bzip2,
}

impl Compression {
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        if is_skippable_zstd(start) || is_legacy_zstd(start) {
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

    /// The error for valid data that uses a feature which our decoder lacks. The hint names the program that can decode
    /// it.
    pub(super) fn unsupported(self, feature: &str) -> Error {
        let cause = format!("the {self} data has {feature}, which mdc does not support");
        Error::new(ErrorKind::Unsupported, cause).with_hint(match self {
            Self::Gzip => pipe_through!("gzip -dc"),
            Self::Xz => pipe_through!("xz -dc"),
            Self::Zstd => pipe_through!("zstd -dc"),
            Self::Bzip2 => pipe_through!("bzip2 -dc"),
        })
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Gzip => "gzip",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
        })
    }
}

/// Whether `start` is a skippable zstd frame, which holds metadata and no content.
pub(super) fn is_skippable_zstd(start: &[u8]) -> bool {
    matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// Whether `start` is a frame of zstd 0.1 to 0.7.
pub(super) fn is_legacy_zstd(start: &[u8]) -> bool {
    matches!(
        start,
        [0xfd, 0x2f, 0xb5, 0x1e, ..] | [0x22..=0x27, 0xb5, 0x2f, 0xfd, ..]
    )
}

/// The error for an input that is not a tar. It names the format that `start` belongs to, if that is known.
pub(super) fn not_a_tar(start: &[u8]) -> Error {
    let it_is = |what: &str| Error::damaged(format!("not a tar stream: it is {what}"));
    if let Some((_, name, hint)) = FOREIGN.iter().find(|(magic, ..)| start.starts_with(magic)) {
        it_is(&format!("compressed with {name}, which mdc does not read")).with_hint(hint)
    } else if let Some((_, name)) = CONVERTIBLE.iter().find(|(magic, _)| start.starts_with(magic)) {
        it_is(name).with_hint("convert it in a pipe: bsdtar -cf - @FILE | mdc a ARCHIVE --from-tar -")
    } else if let Some(format) = Compression::of(start) {
        it_is(&format!("compressed a second time, with {format}"))
    } else if start.is_empty() {
        it_is("empty")
    } else if Container::Archive.has_magic(start) {
        it_is("an mdc archive")
    } else {
        other_format(start).map_or_else(|| Error::damaged("not a tar stream"), it_is)
    }
}
