//! snapshots.md: "Chunks records".

use crate::extents::ExtentsColumn;
use crate::notation::{Fields, Result, damaged_unless};

const COUNT_LIMIT: u64 = 65_536;
const HASH_LENGTH: usize = 24;

/// Gives the number of chunks.
pub fn check(content: &[u8], blocks: &[Vec<u8>]) -> Result<usize> {
    let mut fields = Fields(content);
    let count = fields.varint_up_to(COUNT_LIMIT, "chunks in a record")?;
    let hashes = fields.bytes(count * HASH_LENGTH as u64)?;
    let mut column = ExtentsColumn::new(fields);
    for hash in hashes.chunks(HASH_LENGTH) {
        let extents = column.read()?;
        damaged_unless(extents.size != 0, "empty chunk")?;
        damaged_unless(!extents.has_hole(), "hole in a chunk")?;
        let bytes: Vec<u8> = extents.content(blocks)?.copied().collect();
        damaged_unless(blake3::hash(&bytes).as_bytes().starts_with(hash), "chunk's hash")?;
    }
    damaged_unless(column.fields.is_used_up(), "bytes left over")?;
    Ok(count as usize)
}
