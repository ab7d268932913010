//! The header: the 16 bytes with the magic, the version and the required features. It starts an archive or a *bare
//! stream*, which is compressed bytes without names or metadata.

use crate::base::error::{Error, Result};

pub(crate) const HEADER_BYTES: usize = 16;

const MAGIC_BYTES: usize = 8;
const CRC_AT: usize = 12;

const ENCRYPTED: u16 = 0x0001;
const SNAPSHOTS: u16 = 0x0002;

/// The features that make an archive format 2. With neither, it is format 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features {
    pub(crate) is_encrypted: bool,
    pub(crate) has_snapshots: bool,
}

impl Features {
    /// Whether the archive is made of *parts*, runs of records that each end in a commit record (`spec/parts.md`).
    pub(crate) fn has_parts(self) -> bool {
        self.is_encrypted || self.has_snapshots
    }

    pub(crate) fn version(self) -> u16 {
        if self.has_parts() { 2 } else { 1 }
    }

    fn bits(self) -> u16 {
        (u16::from(self.is_encrypted) * ENCRYPTED) | (u16::from(self.has_snapshots) * SNAPSHOTS)
    }
}

/// The two kinds of file that start with this header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Container {
    Archive,
    BareStream,
}

impl Container {
    fn magic(self) -> &'static [u8; MAGIC_BYTES] {
        match self {
            Self::Archive => b"\x89MDC\r\n\x1a\n",
            Self::BareStream => b"\x89MDS\r\n\x1a\n",
        }
    }

    pub(crate) fn header(self, features: Features) -> [u8; HEADER_BYTES] {
        let fields = u32::from(features.version()) | u32::from(features.bits()) << 16;
        self.header_with(fields.to_le_bytes())
    }

    /// `fields` are the version and the required features.
    fn header_with(self, fields: [u8; 4]) -> [u8; HEADER_BYTES] {
        let mut header = [0; HEADER_BYTES];
        header[..MAGIC_BYTES].copy_from_slice(self.magic());
        header[MAGIC_BYTES..CRC_AT].copy_from_slice(&fields);
        let crc = crc32fast::hash(&header[..CRC_AT]);
        header[CRC_AT..].copy_from_slice(&crc.to_le_bytes());
        header
    }

    /// Reconstructs a damaged header by its CRC, if no more than the magic and one other byte are wrong.
    pub(crate) fn original_header(self, start: &[u8]) -> Option<[u8; HEADER_BYTES]> {
        let found = start.get(MAGIC_BYTES..HEADER_BYTES)?;
        let fields: [u8; 4] = *found.first_chunk()?;
        let guess = |index: usize, value: u8| {
            let mut fields = fields;
            fields[index] = value;
            self.header_with(fields)
        };
        let mut guesses = (0..fields.len()).flat_map(|index| (0..=u8::MAX).map(move |value| guess(index, value)));
        guesses.find(|guess| {
            guess[MAGIC_BYTES..]
                .iter()
                .zip(found)
                .filter(|(was, is)| was != is)
                .count()
                <= 1
        })
    }

    /// Whether `start` begins with the magic, or is a truncated beginning of it.
    pub(crate) fn has_magic(self, start: &[u8]) -> bool {
        !start.is_empty() && self.magic().starts_with(&start[..start.len().min(MAGIC_BYTES)])
    }

    /// Returns the header's features. The CRC is checked first, so that damage is never taken for a newer version.
    pub(crate) fn check(self, start: &[u8]) -> Result<Features> {
        let header: &[u8; HEADER_BYTES] = start
            .first_chunk()
            .ok_or_else(|| Error::damaged("truncated within the header"))?;
        if !self.has_magic(header) || crc32fast::hash(&header[..CRC_AT]).to_le_bytes() != header[CRC_AT..] {
            return Err(Error::damaged("the header is damaged"));
        }
        let field = |at: usize| u16::from_le_bytes([header[at], header[at + 1]]);
        let (version, bits) = (field(MAGIC_BYTES), field(MAGIC_BYTES + 2));
        let features = match (self, version) {
            (_, 1) => Features::default(),
            (Self::Archive, 2) if bits != 0 => Features {
                is_encrypted: bits & ENCRYPTED != 0,
                has_snapshots: bits & SNAPSHOTS != 0,
            },
            _ => return Err(Error::too_new(format_args!("format version {version}"))),
        };
        if features.bits() != bits {
            return Err(Error::too_new(format_args!("required features {bits:#06x}")));
        }
        Ok(features)
    }
}

/// Names the format of a file that starts with `start`, if it is a well-known one other than an mdc archive.
pub(crate) fn other_format(start: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(usize, &[u8], &str); 11] = [
        (0, b"MDC7", "a bare stream from the Midicoth paper's C program"),
        (0, b"\x89MDS\r\n", "a bare stream from the midicoth library"),
        (0, b"\x1f\x8b", "a gzip file"),
        (0, b"\xfd7zXZ\0", "an xz file"),
        (0, b"PK\x03\x04", "a zip archive"),
        (0, b"PK\x05\x06", "a zip archive"),
        (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        (0, b"\x28\xb5\x2f\xfd", "a zstd file"),
        (0, b"BZh", "a bzip2 file"),
        (0, b"7kSt", "a zpaq archive"),
        (257, b"ustar", "a tar archive"),
    ];
    let found = |(at, magic, _): &&(usize, &[u8], &str)| start.get(*at..).is_some_and(|rest| rest.starts_with(magic));
    SIGNATURES.iter().find(found).map(|signature| signature.2)
}
