//! parts.md: "Records", as far as they can be checked without a key.

use std::ops::Range;

use super::Features;
use crate::container::{BLOCK, END, MEMBERS, Record, read_record};
use crate::notation::{Fields, Result, damaged_unless};

pub const KEY: u8 = 0x04;
pub const COMMIT: u8 = 0x05;
pub const HEAD: u8 = 0x06;
pub const RECOVERY_OF_A_PART: u8 = 0x85;
pub const CHUNKS: u8 = 0x86;

pub const REQUIRED: &[u8] = &[BLOCK, MEMBERS, END, KEY, COMMIT, HEAD];

/// The records that fill `between`, which lies behind the header and the head and ahead of the end record.
pub fn read(archive: &[u8], between: Range<usize>, features: Features) -> Result<Vec<Record<'_>>> {
    let mut records = Vec::new();
    let mut counts = [0u64; 256];
    let mut offset = between.start;
    while offset < between.end {
        let record = read_record(&mut Fields(&archive[offset..between.end]), offset, REQUIRED)?;
        let belongs = match record.kind {
            HEAD | END => false,
            KEY => features.encryption,
            CHUNKS => features.snapshots,
            _ => true,
        };
        damaged_unless(belongs, "record out of place")?;
        let count = &mut counts[usize::from(record.kind)];
        if matches!(
            record.kind,
            BLOCK | MEMBERS | KEY | COMMIT | RECOVERY_OF_A_PART | CHUNKS
        ) {
            damaged_unless(u64::from(record.number) == *count, "record number")?;
        }
        *count += 1;
        if record.kind == COMMIT {
            counts[usize::from(RECOVERY_OF_A_PART)] = 0;
        }
        offset = record.end();
        records.push(record);
    }
    Ok(records)
}
