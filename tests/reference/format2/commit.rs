//! parts.md: the content of a commit.

use crate::notation::{Fields, Result, damaged_unless, too_new_unless};

const CONTENT_LIMIT: usize = 65_536;
const COUNT_LIMIT: u64 = 1 << 32;

pub struct Commit {
    pub start: u64,
    /// The counts of blocks, members records and chunks records.
    pub counts: [u64; 3],
    pub recovery: u8,
    pub snapshot: u64,
    pub time: i64,
}

impl Commit {
    pub fn read(content: &[u8]) -> Result<Commit> {
        damaged_unless(content.len() <= CONTENT_LIMIT, "commit's length")?;
        let mut fields = Fields(content);
        let start = fields.varint()?;
        let mut count = || fields.varint_up_to(COUNT_LIMIT, "commit's counts");
        let counts = [count()?, count()?, count()?];
        let (recovery, snapshot, time) = (fields.u8()?, fields.varint()?, fields.signed()?);
        damaged_unless(recovery <= 100, "percentage")?;
        while !fields.is_used_up() {
            too_new_unless(fields.varint()? % 2 == 0, "commit's tag")?;
            fields.string()?;
        }
        Ok(Commit {
            start,
            counts,
            recovery,
            snapshot,
            time,
        })
    }
}
