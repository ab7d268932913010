//! parts.md: how records make up parts, and what a commit says of its part.

use super::commit::Commit;
use super::keys::Keys;
use super::lineage::Lineage;
use super::records::{CHUNKS, COMMIT, KEY, RECOVERY_OF_A_PART};
use super::{Features, sealed};
use crate::container::{BLOCK, COPY_OF_MEMBERS, MEMBERS, Record};
use crate::notation::{Fields, Refusal, Result, damaged_unless};
use crate::recovery;

struct Unwrapped {
    kind: u8,
    number: u32,
    lineage: Lineage,
    content: Vec<u8>,
}

impl Unwrapped {
    fn read(record: &Record, keys: Option<&Keys>) -> Result<Unwrapped> {
        damaged_unless(!matches!(record.kind, KEY | RECOVERY_OF_A_PART), "record out of place")?;
        let plain = match keys {
            Some(keys) => sealed::open(record, keys)?,
            None => record.payload.into(),
        };
        let mut fields = Fields(&plain);
        let lineage = Lineage::read(&mut fields, keys.is_some())?;
        Ok(Unwrapped {
            kind: record.kind,
            number: record.number,
            lineage,
            content: fields.0.into(),
        })
    }
}

pub struct Part {
    pub lineage: Lineage,
    pub commit: Commit,
    /// The offset behind its last record.
    pub end: usize,
    /// The part's wrapped records, except for its commit.
    records: Vec<Unwrapped>,
}

pub fn read(archive: &[u8], records: &[Record], features: Features, keys: Option<&Keys>) -> Result<Vec<Part>> {
    let first = records.first().ok_or(Refusal::Damaged("no part"))?;
    let mut start = if features.snapshots { first.offset } else { 0 };
    // Key record 0 is in the body of part 0, but is not that part's own.
    let mut rest = &records[usize::from(features.encryption)..];
    let mut parts: Vec<Part> = Vec::new();
    loop {
        let part = Part::take(archive, start, &mut rest, keys)?;
        part.check_against(parts.last(), features)?;
        part.check_copies()?;
        start = part.end;
        parts.push(part);
        if rest.is_empty() {
            return Ok(parts);
        }
    }
}

impl Part {
    pub fn contents(&self, kind: u8) -> impl Iterator<Item = &[u8]> {
        self.records
            .iter()
            .filter(move |record| record.kind == kind)
            .map(|record| &record.content[..])
    }

    /// Takes a part from the front of `rest`.
    fn take(archive: &[u8], start: usize, rest: &mut &[Record], keys: Option<&Keys>) -> Result<Part> {
        let at = rest
            .iter()
            .position(|record| record.kind == COMMIT)
            .ok_or(Refusal::Damaged("no commit"))?;
        let (mut wrapped, commit_record, behind) = (&rest[..at], &rest[at], &rest[at + 1..]);
        let parity = behind
            .iter()
            .take_while(|record| record.kind == RECOVERY_OF_A_PART)
            .count();
        let (parity, later) = behind.split_at(parity);
        *rest = later;

        if keys.is_some() {
            let last = wrapped.split_off_last();
            damaged_unless(last.is_some_and(|record| record.kind == KEY), "part's key record")?;
        }
        let records: Vec<_> = wrapped
            .iter()
            .map(|record| Unwrapped::read(record, keys))
            .collect::<Result<_>>()?;
        let Unwrapped { lineage, content, .. } = Unwrapped::read(commit_record, keys)?;
        damaged_unless(records.iter().all(|record| record.lineage == lineage), "lineage")?;

        let commit = Commit::read(&content)?;
        damaged_unless(commit.start == start as u64, "commit's start")?;
        check_recovery(&archive[start..commit_record.end()], &commit, parity)?;
        Ok(Part {
            lineage,
            commit,
            end: parity.last().unwrap_or(commit_record).end(),
            records,
        })
    }

    fn check_against(&self, before: Option<&Part>, features: Features) -> Result<()> {
        damaged_unless(self.lineage.follows(before.map(|part| &part.lineage)), "chain of parts")?;
        let Commit {
            counts, snapshot, time, ..
        } = self.commit;
        for (column, kind) in [BLOCK, MEMBERS, CHUNKS].into_iter().enumerate() {
            let earlier = before.map_or(0, |part| part.commit.counts[column]);
            damaged_unless(
                counts[column] == earlier + self.contents(kind).count() as u64,
                "commit's counts",
            )?;
        }
        if features.snapshots {
            damaged_unless(
                snapshot > before.map_or(0, |part| part.commit.snapshot),
                "snapshot number",
            )
        } else {
            damaged_unless(before.is_none(), "second part")?;
            damaged_unless(snapshot == 0, "snapshot number")?;
            damaged_unless(time == 0, "commit's time")
        }
    }

    /// A copy has its original's lineage, so both are in one part.
    fn check_copies(&self) -> Result<()> {
        for (at, copy) in self.records.iter().enumerate() {
            if copy.kind == COPY_OF_MEMBERS {
                let earlier = |kind| {
                    self.records[..at]
                        .iter()
                        .find(|other| (other.kind, other.number) == (kind, copy.number))
                };
                damaged_unless(earlier(COPY_OF_MEMBERS).is_none(), "second copy")?;
                let original = earlier(MEMBERS);
                damaged_unless(
                    original.is_some_and(|original| original.content == copy.content),
                    "copy of members",
                )?;
            }
        }
        Ok(())
    }
}

fn check_recovery(body: &[u8], commit: &Commit, records: &[Record]) -> Result<()> {
    let mut payloads = Vec::new();
    for record in records {
        let mut fields = Fields(record.payload);
        damaged_unless(fields.u64()? == commit.start, "body's start")?;
        payloads.push(fields.0);
    }
    let percentage = if payloads.is_empty() {
        0
    } else {
        recovery::check_payloads(body, &payloads)?
    };
    damaged_unless(percentage == commit.recovery, "commit's percentage")
}
