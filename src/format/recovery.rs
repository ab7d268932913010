//! The layout, or *geometry*, of Reed-Solomon recovery data (`spec/recovery.md`).
//!
//! The protected bytes, the *body*, are cut into sector-sized shards. Neighbouring shards go to different groups, each
//! with its own parity, so that a burst of damage is spread over all groups. Each recovery record can be used without
//! the others: it has the geometry, one parity shard and some shards' CRCs.

use super::fields::Fields;
use super::header::HEADER_BYTES;
use super::record::{FRAME_BYTES, RecordType};
use crate::base::error::{Error, Result};
use std::ops::Range;

pub(crate) const MAX_PERCENT: u8 = 100;
/// Each shard's CRC is kept in two records, half the recovery data apart.
pub(crate) const CRC_COPIES: u64 = 2;

const GEOMETRY_BYTES: usize = 13;
const MAX_GROUP_SHARDS: u64 = 16_384;
const SMALL_SECTORS_UP_TO_BYTES: u64 = 1 << 32;
/// Extra parity for each group, since a burst of damage rarely starts and ends on the boundaries of shards.
const SPARE_PARITY_SHARDS: u64 = 2;
/// Keeps record numbers within 32 bits at any percentage.
const MAX_BODY_BYTES: u64 = 1 << 43;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Geometry {
    /// Where the body starts, in an archive with encryption or snapshots, in which each snapshot has recovery data of
    /// its own. In any other this is `None`, and the body is everything before the first recovery record.
    part_start: Option<u64>,
    pub(crate) body_len: u64,
    pub(crate) body_crc: u32,
    pub(crate) percent: u8,
}

impl Geometry {
    pub(crate) fn new(part_start: Option<u64>, body_len: u64, body_crc: u32, percent: u8) -> Option<Self> {
        let valid = (HEADER_BYTES as u64..=MAX_BODY_BYTES).contains(&body_len)
            && (1..=MAX_PERCENT).contains(&percent)
            && part_start.is_none_or(|start| i64::try_from(start).is_ok());
        valid.then_some(Self {
            part_start,
            body_len,
            body_crc,
            percent,
        })
    }

    pub(crate) fn with_crc(self, body_crc: u32) -> Self {
        Self { body_crc, ..self }
    }

    pub(crate) fn encode(self, out: &mut Vec<u8>) {
        out.extend(self.part_start.into_iter().flat_map(u64::to_le_bytes));
        out.extend(self.body_len.to_le_bytes());
        out.extend(self.body_crc.to_le_bytes());
        out.push(self.percent);
    }

    pub(crate) fn decode(kind: RecordType, payload: &[u8]) -> Result<Self> {
        let mut fields = Fields(payload);
        let part_start = (kind == RecordType::PART_RECOVERY).then(|| fields.u64()).transpose()?;
        Self::new(part_start, fields.u64()?, fields.u32()?, fields.u8()?)
            .filter(|geometry| geometry.payload_len() == payload.len())
            .ok_or_else(|| Error::damaged("its layout fields are invalid"))
    }

    pub(crate) fn record_type(self) -> RecordType {
        self.part_start
            .map_or(RecordType::RECOVERY, |_| RecordType::PART_RECOVERY)
    }

    /// The length of the fields ahead of a record's parity.
    pub(crate) fn stored_len(self) -> usize {
        GEOMETRY_BYTES + self.part_start.map_or(0, |start| size_of_val(&start))
    }

    /// Where the body is in the archive.
    pub(crate) fn body(self) -> Range<u64> {
        let start = self.part_start.unwrap_or(0);
        start..start + self.body_len
    }

    pub(crate) fn shard_offset(self, shard: u64) -> u64 {
        self.body().start + shard * self.shard_len() as u64
    }

    pub(crate) fn shard_len(self) -> usize {
        if self.body_len <= SMALL_SECTORS_UP_TO_BYTES {
            512
        } else {
            4096
        }
    }

    pub(crate) fn shard_count(self) -> u64 {
        self.body_len.div_ceil(self.shard_len() as u64)
    }

    pub(crate) fn group_count(self) -> u64 {
        self.shard_count().div_ceil(MAX_GROUP_SHARDS)
    }

    /// Data shards in each group, counting those past the body, which are zeros.
    pub(crate) fn data_rows(self) -> u64 {
        self.shard_count().div_ceil(self.group_count())
    }

    pub(crate) fn parity_rows(self) -> u64 {
        (self.data_rows() * u64::from(self.percent)).div_ceil(100) + SPARE_PARITY_SHARDS
    }

    pub(crate) fn record_count(self) -> u64 {
        self.parity_rows() * self.group_count()
    }

    /// The index of the shard, or of the parity record, in this group and row. Each row is rotated by a different
    /// amount, so that evenly spaced damage is spread over the groups too.
    pub(crate) fn index(self, group: u64, row: u64) -> u64 {
        // Multiplying by the golden ratio scatters the rows; the low bits of such a product are its worst.
        let rotation = u64::from((row as u32).wrapping_mul(0x9E37_79B1) >> 8);
        row * self.group_count() + (group + rotation) % self.group_count()
    }

    pub(crate) fn crcs_per_copy(self) -> u64 {
        self.shard_count().div_ceil(self.record_count())
    }

    /// The first of the shards whose CRCs a record holds as its first or second copy.
    pub(crate) fn first_checked_shard(self, record: u64, copy: u64) -> u64 {
        (record + copy * (self.record_count() / 2)) % self.record_count() * self.crcs_per_copy()
    }

    pub(crate) fn payload_len(self) -> usize {
        self.stored_len() + self.shard_len() + 4 * (CRC_COPIES * self.crcs_per_copy()) as usize
    }

    pub(crate) fn record_offset(self, record: u64) -> u64 {
        self.body().end + record * (FRAME_BYTES + self.payload_len()) as u64
    }

    /// Where the last record ends.
    pub(crate) fn end(self) -> u64 {
        self.record_offset(self.record_count())
    }
}
