//! The frame around every payload. Its CRC covers the record's offset too, so a scan after damage never mistakes
//! the records of an archive stored inside this one for its own.

use super::limits::MAX_PAYLOAD_BYTES;

pub(crate) const MARKER: [u8; 3] = *b"\xd6mr";
pub(crate) const FRAME_HEAD_BYTES: usize = 16;
pub(crate) const PAYLOAD_CRC_BYTES: usize = 4;
pub(crate) const FRAME_BYTES: usize = FRAME_HEAD_BYTES + PAYLOAD_CRC_BYTES;
/// The end record's payload is its own offset.
pub(crate) const END_RECORD_BYTES: usize = FRAME_BYTES + size_of::<u64>();

const CRC_AT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RecordType(pub(crate) u8);

impl RecordType {
    pub(crate) const BLOCK: Self = Self(0x01);
    pub(crate) const MEMBERS: Self = Self(0x02);
    pub(crate) const END: Self = Self(0x03);
    pub(crate) const MEMBERS_COPY: Self = Self(0x82);
    pub(crate) const RECOVERY: Self = Self(0x84);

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
            Self::RECOVERY => "recovery record",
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

fn frame_crc(fields: &[u8], offset: u64) -> [u8; 4] {
    let mut crc = crc32fast::Hasher::new();
    crc.update(fields);
    crc.update(&offset.to_le_bytes());
    crc.finalize().to_le_bytes()
}

impl Frame {
    pub(crate) fn encode(self, offset: u64) -> [u8; FRAME_HEAD_BYTES] {
        let mut head = [0; FRAME_HEAD_BYTES];
        head[..3].copy_from_slice(&MARKER);
        head[3] = self.kind.0;
        head[4..8].copy_from_slice(&self.number.to_le_bytes());
        head[8..CRC_AT].copy_from_slice(&self.payload_len.to_le_bytes());
        let crc = frame_crc(&head[..CRC_AT], offset);
        head[CRC_AT..].copy_from_slice(&crc);
        head
    }

    /// The frame that `bytes` start with, if it was written for this offset.
    pub(crate) fn decode(bytes: &[u8], offset: u64) -> Option<Self> {
        let head: &[u8; FRAME_HEAD_BYTES] = bytes.first_chunk()?;
        let field = |at: usize| u32::from_le_bytes([head[at], head[at + 1], head[at + 2], head[at + 3]]);
        let intact = head[..3] == MARKER && frame_crc(&head[..CRC_AT], offset) == head[CRC_AT..];
        intact.then(|| Self {
            kind: RecordType(head[3]),
            number: field(4),
            payload_len: field(8),
        })
    }

    pub(crate) fn is_within_limit(self) -> bool {
        self.payload_len as usize <= MAX_PAYLOAD_BYTES
    }

    pub(crate) fn record_len(self) -> u64 {
        FRAME_BYTES as u64 + u64::from(self.payload_len)
    }
}
