//! In an archive with encryption or snapshots, a record's content is *wrapped*: it follows a *lineage*, which names the
//! snapshot that it belongs to, and may be encrypted in *segments* that are each authenticated alone. This decrypts the
//! content, and checks that the record belongs to this archive.

use super::read_at::ReadAt;
use super::record::{Payload, Portion, Record};
use crate::base::error::Result;
use crate::crypto::archive_key::ArchiveKey;
use crate::crypto::segments::{self, PIECE_BYTES, SEGMENT_BYTES, Salt, Segments, TAG_BYTES};
use crate::format::chain::Chain;
use crate::format::commit::Lineage;
use crate::format::fields::Fields;
use std::sync::Arc;

pub(crate) struct Wrapping {
    pub(crate) key: Option<Arc<ArchiveKey>>,
    pub(crate) chain: Chain,
}

impl Wrapping {
    pub(crate) fn content_len(&self, stored_len: usize) -> usize {
        let plain_len = match self.key {
            Some(_) => segments::plain_len(stored_len),
            None => stored_len,
        };
        plain_len.saturating_sub(Lineage::stored_len(self.key.is_some()))
    }

    /// Passes the content to `take`, and returns the verdict as a payload without bytes. Pseudo-random bytes take the
    /// place of a segment that is missing or fails its authentication, so that the bytes after it keep their positions.
    pub(crate) fn unwrap(
        &self,
        input: &dyn ReadAt,
        record: &Record,
        portion: Portion,
        mut take: impl FnMut(&[u8]),
    ) -> Result<Payload> {
        let identity = record.frame.identity(record.written_at);
        let mut stored = StoredPayload::new(input, record);
        let mut buffer = Vec::new();
        let mut cipher = None;
        if let Some(key) = &self.key {
            stored.read(size_of::<Salt>(), &mut buffer)?;
            cipher = Some(Segments {
                key,
                salt: buffer[..].try_into().unwrap_or_default(),
                associated: &identity,
                sealed_len: record.frame.payload_len as usize,
            });
        }
        let mut wanted = match portion {
            Portion::Whole => usize::MAX,
            Portion::Head(limit) => limit,
        };
        let mut lineage = None;
        let mut is_authentic = true;
        for index in 0.. {
            let written_len = stored.read(if cipher.is_some() { SEGMENT_BYTES } else { PIECE_BYTES }, &mut buffer)?;
            if let Some(cipher) = &cipher {
                match cipher.open(index, &mut buffer).map(<[u8]>::len) {
                    Some(piece_len) => buffer.truncate(piece_len),
                    None if index == 0 => return Ok(Payload::default()),
                    None => {
                        is_authentic = false;
                        buffer.resize(written_len.saturating_sub(TAG_BYTES), 0);
                        cipher.fill_with_noise(index, &mut buffer);
                    }
                }
            }
            let mut content = Fields(&buffer);
            if index == 0 {
                let claimed = Lineage::decode(&mut content, cipher.is_some()).ok();
                lineage = claimed.filter(|&claimed| self.chain.admits(record.frame, record.written_at, claimed));
                if lineage.is_none() {
                    return Ok(Payload::default());
                }
            }
            let len = content.0.len().min(wanted);
            take(&content.0[..len]);
            wanted -= len;
            if wanted == 0 || stored.unread_len == 0 {
                break;
            }
        }
        let is_whole = matches!(portion, Portion::Whole) && is_authentic;
        Ok(Payload {
            bytes: Vec::new(),
            is_intact: is_whole && record.has_crc(input, stored.crc.finalize())?,
            lineage,
        })
    }
}

/// Reads a stored payload from front to back, and computes its CRC.
struct StoredPayload<'a> {
    input: &'a dyn ReadAt,
    offset: u64,
    /// Where the payload's bytes end, which is too early if the record is truncated.
    end: u64,
    /// How much is left by the length in the record's frame.
    unread_len: usize,
    crc: crc32fast::Hasher,
}

impl<'a> StoredPayload<'a> {
    fn new(input: &'a dyn ReadAt, record: &Record) -> Self {
        Self {
            input,
            offset: record.payload_range().start,
            end: record.payload_range().end,
            unread_len: record.frame.payload_len as usize,
            crc: crc32fast::Hasher::new(),
        }
    }

    /// Reads the next `limit` bytes into `buffer`, as far as they are there. Returns how many there should be.
    fn read(&mut self, limit: usize, buffer: &mut Vec<u8>) -> Result<usize> {
        let len = limit.min(self.unread_len);
        buffer.resize(self.end.saturating_sub(self.offset).min(len as u64) as usize, 0);
        self.input.fill_from(self.offset, buffer)?;
        self.crc.update(buffer);
        self.offset += len as u64;
        self.unread_len -= len;
        Ok(len)
    }
}
