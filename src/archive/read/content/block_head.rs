//! Reads the *head* of a block: its first bytes, which tell its method, its length, and the time and memory that
//! decoding it will take.

use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::{Portion, Record};
use crate::base::error::{ErrorKind, Result};
use crate::base::progress::WorkRate;
use crate::codec::{Layout, Method};
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::{PACKED_HEAD_BYTES, Packed};

#[derive(Clone, Copy)]
pub(crate) struct BlockHead {
    pub(crate) record: Record,
    pub(crate) method: Method,
    pub(crate) layout: Layout,
    pub(crate) decoded_len: usize,
    pub(crate) rate: WorkRate,
    /// The memory needed to decode the block, its payload included.
    pub(crate) memory: u64,
    /// The memory needed if the block is damaged.
    pub(crate) salvage_memory: u64,
}

/// `None` for a block that is missing, or whose first bytes are damaged.
pub(crate) fn block_head(reader: &AnyReader<'_>, number: u32) -> Result<Option<BlockHead>> {
    let Some(&record) = reader.scan().blocks.get(&number) else {
        return Ok(None);
    };
    let bytes = reader.input().payload(&record, Portion::Head(PACKED_HEAD_BYTES))?.bytes;
    let head = Packed::parse(&bytes, MAX_BLOCK_BYTES).and_then(|packed| {
        let memory = record.payload_len() + packed.decode_memory()?;
        Ok(BlockHead {
            record,
            method: packed.method,
            layout: packed.layout,
            decoded_len: packed.decoded_len,
            rate: WorkRate::new(packed.decode_work()?, packed.decoded_len as u64),
            memory,
            salvage_memory: memory + packed.salvage_memory()?,
        })
    });
    match head {
        Ok(head) => return Ok(Some(head)),
        // The head was parsed without checking the block's CRC, and damage must not pass for a newer format.
        Err(_) if !reader.input().is_intact(&record)? => reader.report_damaged(&record, None),
        Err(error) if error.kind() == ErrorKind::Damaged => reader.report_damaged(&record, Some(&error)),
        Err(error) => return Err(error),
    }
    Ok(None)
}
