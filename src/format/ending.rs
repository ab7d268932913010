//! The end record, which closes an archive, and the head record, which repeats it at the start of an archive with
//! snapshots. The head tells where the last finished snapshot ends if a later run was interrupted.

use super::header::{Features, HEADER_BYTES};
use super::record::{FRAME_BYTES, FRAME_HEAD_BYTES, Frame, PAYLOAD_CRC_BYTES, RecordType};

pub(crate) const HEAD_OFFSET: u64 = HEADER_BYTES as u64;
/// The length of the first disk sector. Each new snapshot writes the head record again, and a power cut may then ruin
/// all of that sector.
pub(crate) const HEAD_SECTOR_BYTES: u64 = 4 << 10;
pub(crate) const END_RECORD_BYTES: usize = FRAME_BYTES + size_of::<u64>();
/// The length of the head record, and of the end record of an archive with snapshots.
pub(crate) const SEALED_END_BYTES: usize = END_RECORD_BYTES + size_of::<Seal>();

/// An authentication code, made with the archive's key, that proves a snapshot to be the last, so that later ones
/// cannot be cut off unnoticed. It is zeros if the archive is not encrypted.
pub(crate) type Seal = [u8; 16];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ending {
    /// Where the end record starts.
    pub(crate) offset: u64,
    /// `None` in an archive without snapshots.
    pub(crate) seal: Option<Seal>,
}

/// The offset from which the first snapshot's recovery data protects the archive. That is after the head record, since
/// the head keeps changing. Without snapshots it is 0.
pub(crate) fn first_body_start(features: Features) -> u64 {
    if features.has_snapshots {
        HEAD_OFFSET + SEALED_END_BYTES as u64
    } else {
        0
    }
}

impl Ending {
    /// Reads an end record or a head record, without checking its CRCs.
    pub(crate) fn parse_unchecked(record: &[u8]) -> Option<Self> {
        let payload = record.get(FRAME_HEAD_BYTES..record.len().checked_sub(PAYLOAD_CRC_BYTES)?)?;
        let (offset, seal) = payload.split_first_chunk()?;
        Some(Self {
            offset: u64::from_le_bytes(*offset),
            seal: seal.try_into().ok(),
        })
    }

    pub(crate) fn payload(self) -> Vec<u8> {
        [&self.offset.to_le_bytes()[..], self.seal.as_slice().as_flattened()].concat()
    }

    pub(crate) fn end_record(self) -> Vec<u8> {
        self.record(RecordType::END, self.offset)
    }

    pub(crate) fn head_record(self) -> Vec<u8> {
        self.record(RecordType::HEAD, HEAD_OFFSET)
    }

    fn record(self, kind: RecordType, offset: u64) -> Vec<u8> {
        let payload = self.payload();
        let frame = Frame {
            kind,
            number: 0,
            payload_len: payload.len() as u32,
        };
        [
            &frame.encode(offset)[..],
            &payload,
            &crc32fast::hash(&payload).to_le_bytes(),
        ]
        .concat()
    }

    /// The length of an archive that ends with this end record.
    pub(crate) fn archive_len(self) -> u64 {
        self.offset.saturating_add((FRAME_BYTES + self.payload().len()) as u64)
    }
}
