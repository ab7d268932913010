//! An archive is a series of *records*: each has a 16-byte *frame* with its type, number and length, then its payload,
//! then the payload's CRC. The frame's own CRC covers the record's offset too, so a scan after damage never mistakes
//! the records of an archive stored inside this one for its own.

use super::limits::MAX_PAYLOAD_BYTES;

pub(crate) const MARKER: [u8; 3] = *b"\xd6mr";
pub(crate) const FRAME_HEAD_BYTES: usize = 16;
pub(crate) const PAYLOAD_CRC_BYTES: usize = 4;
pub(crate) const FRAME_BYTES: usize = FRAME_HEAD_BYTES + PAYLOAD_CRC_BYTES;
/// The fields of a frame, followed by the record's offset.
pub(crate) type FrameIdentity = [u8; CRC_AT + size_of::<u64>()];

const CRC_AT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordType(pub(crate) u8);

impl RecordType {
    pub(crate) const BLOCK: Self = Self(0x01);
    pub(crate) const MEMBERS: Self = Self(0x02);
    pub(crate) const END: Self = Self(0x03);
    pub(crate) const KEY: Self = Self(0x04);
    pub(crate) const COMMIT: Self = Self(0x05);
    pub(crate) const HEAD: Self = Self(0x06);
    pub(crate) const PADDING: Self = Self(0x80);
    pub(crate) const MEMBERS_COPY: Self = Self(0x82);
    pub(crate) const RECOVERY: Self = Self(0x84);
    pub(crate) const PART_RECOVERY: Self = Self(0x85);
    pub(crate) const CHUNKS: Self = Self(0x86);

    pub(crate) fn is_new_in_format_2(self) -> bool {
        matches!(
            self,
            Self::KEY | Self::COMMIT | Self::HEAD | Self::PART_RECOVERY | Self::CHUNKS
        )
    }

    /// Whether, in an archive with encryption or snapshots, a payload of this type starts by naming the snapshot that
    /// it belongs to, and is encrypted if the archive is.
    pub(crate) fn is_wrapped(self) -> bool {
        !matches!(self, Self::END | Self::KEY | Self::HEAD | Self::PART_RECOVERY)
    }

    /// Whether a reader that does not know this type may pass over it.
    pub(crate) fn is_optional(self) -> bool {
        self.0 >= 0x80
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::BLOCK => "block",
            Self::MEMBERS => "members record",
            Self::END => "end record",
            Self::MEMBERS_COPY => "copy of members record",
            Self::KEY => "key record",
            Self::COMMIT => "commit",
            Self::HEAD => "head record",
            Self::RECOVERY | Self::PART_RECOVERY => "recovery record",
            Self::CHUNKS => "chunks record",
            _ => "optional record",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame {
    pub(crate) kind: RecordType,
    /// Counts the records of this type, from 0.
    pub(crate) number: u32,
    pub(crate) payload_len: u32,
}

impl Frame {
    /// The bytes that the frame's CRC covers. An encrypted payload authenticates them too.
    pub(crate) fn identity(self, offset: u64) -> FrameIdentity {
        let mut identity = FrameIdentity::default();
        identity[..3].copy_from_slice(&MARKER);
        identity[3] = self.kind.0;
        identity[4..8].copy_from_slice(&self.number.to_le_bytes());
        identity[8..CRC_AT].copy_from_slice(&self.payload_len.to_le_bytes());
        identity[CRC_AT..].copy_from_slice(&offset.to_le_bytes());
        identity
    }

    pub(crate) fn encode(self, offset: u64) -> [u8; FRAME_HEAD_BYTES] {
        let identity = self.identity(offset);
        let mut head = [0; FRAME_HEAD_BYTES];
        head[..CRC_AT].copy_from_slice(&identity[..CRC_AT]);
        head[CRC_AT..].copy_from_slice(&crc32fast::hash(&identity).to_le_bytes());
        head
    }

    /// The frame that `bytes` start with, if it was written for this offset.
    pub(crate) fn decode(bytes: &[u8], offset: u64) -> Option<Self> {
        let head: &[u8; FRAME_HEAD_BYTES] = bytes.first_chunk()?;
        let field = |at: usize| u32::from_le_bytes([head[at], head[at + 1], head[at + 2], head[at + 3]]);
        let frame = Self {
            kind: RecordType(head[3]),
            number: field(4),
            payload_len: field(8),
        };
        (frame.encode(offset) == *head).then_some(frame)
    }

    pub(crate) fn is_within_limit(self) -> bool {
        self.payload_len as usize <= MAX_PAYLOAD_BYTES
    }

    pub(crate) fn record_len(self) -> u64 {
        FRAME_BYTES as u64 + u64::from(self.payload_len)
    }
}
