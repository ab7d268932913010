//! Reads the chunks records.

use super::reader::Reader;
use super::record_reader::Portion;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::format::chunks_record::{ChunkHash, decode_chunks};
use crate::member::content::Span;
use std::io::{Read, Seek};

/// Calls `visit` with each chunk that the archive lists. Damage is reported, and costs only its record.
pub(crate) fn for_each_chunk<R: Read + Seek>(
    reader: &Reader<R>,
    mut visit: impl FnMut(ChunkHash, &[Span]) -> Result<()>,
) -> Result<()> {
    let pool = Pool::<()>::new(reader.control());
    for record in reader.scan().chunks.values() {
        reader.control().check_cancelled()?;
        pool.afford(record.payload_len())?;
        let payload = reader.input().payload(record, Portion::Whole)?;
        let Some(lineage) = payload.lineage.filter(|_| payload.is_intact) else {
            reader.report_damaged(record, None);
            continue;
        };
        let block_count = reader.blocks_up_to(lineage.index);
        let decoded = decode_chunks(&payload.bytes, |hash, spans| {
            if spans.iter().any(|span| u64::from(span.start.block) >= block_count) {
                return Err(Error::damaged("a chunk lies in a block that is not there"));
            }
            visit(hash, spans)
        });
        match decoded {
            Err(error) if error.kind() == ErrorKind::Damaged => reader.report_damaged(record, Some(&error)),
            outcome => outcome?,
        }
    }
    Ok(())
}
