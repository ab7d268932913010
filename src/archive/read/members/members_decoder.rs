//! Decodes *members records*, the compressed lists of names and metadata, on threads and within the memory limit.

use crate::archive::read::records::parts::Part;
use crate::archive::read::records::record::{Payload, Portion, Record};
use crate::archive::read::records::record_reader::AnyInput;
use crate::archive::read::records::record_scan::RecordScan;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::base::reservation::Reservation;
use crate::codec::{Method, Watch};
use crate::format::members_record::MembersRecord;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// An uncompressed record shorter than this is parsed at once, which takes less time than starting a thread.
const MIN_THREADED_BYTES: usize = 1 << 10;

/// The members of one record.
pub(crate) struct Batch {
    /// The index of the snapshot that the record belongs to; 0 without snapshots.
    pub(crate) part: u32,
    pub(crate) members: Vec<Member>,
}

pub(crate) struct MembersDecoder<'a> {
    input: &'a AnyInput<'a>,
    scan: &'a RecordScan,
    control: &'a Control,
    /// The memory that the members decoded so far take.
    spent: Arc<AtomicU64>,
}

#[derive(Default)]
pub(crate) struct Decoding {
    /// The damaged records, each with its offset.
    pub(crate) faults: Vec<(u64, String)>,
    pub(crate) decoded_records: u64,
    /// Whether some record could not be read, and had no intact copy either.
    pub(crate) has_lost_records: bool,
    pub(crate) memory: u64,
    pub(crate) largest_job: u64,
}

impl<'a> MembersDecoder<'a> {
    pub(crate) fn new(input: &'a AnyInput<'a>, scan: &'a RecordScan, control: &'a Control) -> Self {
        Self {
            input,
            scan,
            control,
            spent: Arc::default(),
        }
    }

    /// Gives back memory once the caller has cut its list down from `before` members to `after`.
    pub(crate) fn release(&self, before: usize, after: usize) {
        let each = self.spent.load(Relaxed) / before.max(1) as u64;
        self.spent.fetch_sub(each * (before - after) as u64, Relaxed);
    }

    /// Decodes the records up to those of the snapshot `last`, and passes them to `take` in order. Damage is noted in
    /// the result; any other failure is returned.
    pub(crate) fn run(&self, last: Option<&Part>, mut take: impl FnMut(Batch) -> Result<()>) -> Result<Decoding> {
        let mut pool = Pool::<(Record, Result<Batch>)>::new(self.control, |_| 0);
        let room = Reservation::empty(self.control);
        let allowed = self.control.memory_budget().hard;
        let mut decoding = Decoding::default();
        let (mut failures, mut decoded_records) = (Vec::new(), 0);
        let mut receive = |(record, decoded): (Record, Result<Batch>)| match decoded {
            Ok(batch) => take(batch).map(|()| decoded_records += 1),
            Err(error) if error.kind() == ErrorKind::Damaged => {
                failures.push((record.offset, record.describe_damage(Some(&error))));
                Ok(())
            }
            Err(error) => Err(error),
        };
        let count = last
            .and_then(|part| part.commit)
            .map_or(u64::MAX, |(commit, _)| commit.counts.members);
        let numbers = BTreeSet::from_iter(self.scan.members.keys().chain(self.scan.members_copies.keys()).copied());
        for number in numbers.into_iter().take_while(|&number| u64::from(number) < count) {
            let Some((record, payload)) = self.intact_version(number, &room, &mut decoding)? else {
                decoding.has_lost_records = true;
                continue;
            };
            let part = payload.lineage.unwrap_or_default().index;
            if last.is_some_and(|last| part > last.lineage.index) {
                break;
            }
            let content = payload.bytes;
            let parsed = MembersRecord::parse(&content);
            let is_stored = parsed
                .as_ref()
                .is_ok_and(|parsed| parsed.columns.method == Method::Store);
            let working_memory = parsed.and_then(|parsed| Ok(parsed.columns.decode_memory()?));
            let memory = content.len() as u64 + working_memory.unwrap_or(0);
            decoding.largest_job = decoding.largest_job.max(memory);
            pool.make_room(memory + self.spent.load(Relaxed), &mut receive)?;
            let spent = self.spent.clone();
            let spare = room.spare_bytes().saturating_sub(memory);
            let spend = move |bytes: usize| match spent.fetch_add(bytes as u64, Relaxed) + bytes as u64 {
                total if total > spare => Err(Error::over_memory(allowed - spare + total, allowed)),
                _ => Ok(()),
            };
            let features = self.scan.features;
            let is_quick = content.len() < MIN_THREADED_BYTES && is_stored;
            let decode = move |watch: Watch<'_>| {
                let members = MembersRecord::parse(&content).and_then(|parsed| parsed.decode(features, watch, spend));
                (record, members.map(|members| Batch { part, members }))
            };
            if is_quick {
                pool.drain(&mut receive)?;
                receive(decode(&mut |_| Ok(())))?;
            } else {
                pool.submit(memory, move |job| Ok(job.watch(decode)))?;
            }
        }
        pool.drain(&mut receive)?;
        decoding.has_lost_records |= !failures.is_empty();
        decoding.faults.extend(failures);
        Ok(Decoding {
            decoded_records,
            memory: self.spent.load(Relaxed),
            ..decoding
        })
    }

    /// The record with this number or, if that is damaged, its copy.
    fn intact_version(
        &self,
        number: u32,
        room: &Reservation,
        decoding: &mut Decoding,
    ) -> Result<Option<(Record, Payload)>> {
        let versions = [&self.scan.members, &self.scan.members_copies].map(|records| records.get(&number));
        for &record in versions.into_iter().flatten() {
            // A record that is too large to read is checked first, so that damage is not reported as want of memory.
            if let Err(error) = room.check_room(record.payload_len()) {
                if self.input.is_intact(&record)? {
                    return Err(error);
                }
            } else if let payload @ Payload { is_intact: true, .. } = self.input.payload(&record, Portion::Whole)? {
                return Ok(Some((record, payload)));
            }
            decoding.faults.push((record.offset, record.describe_damage(None)));
        }
        Ok(None)
    }
}
