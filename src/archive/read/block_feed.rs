//! Serves ranges of decoded blocks in an order that is known ahead. Blocks are decoded on threads, each once and only
//! as far as needed. One is in memory at a time; what is needed of it later waits in a spool.

use super::contents::Trust;
use super::reader::Reader;
use super::record_reader::{Payload, Portion, Record};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::base::progress::Pace;
use crate::codec::{Crew, Method, Watch};
use crate::crypto::spool::Spool;
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::{Layout, PACKED_HEAD_BYTES, Packed};
use crate::member::content::Span;
use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

/// The spool moves to a temporary file beyond this, or sooner if memory is short.
const MAX_SPOOL_MEMORY_BYTES: u64 = 32 << 20;
/// Zeros after a damaged stream, beyond one for each byte wanted, so that its decoder does not run dry.
const SALVAGE_PADDING_BYTES: usize = 1 << 10;

/// What the first bytes of a block say.
#[derive(Clone, Copy)]
pub(crate) struct BlockHead {
    pub(crate) record: Record,
    pub(crate) method: Method,
    pub(crate) layout: Layout,
    pub(crate) decoded_len: usize,
    pub(crate) pace: Pace,
    /// To decode it, the payload included.
    pub(crate) memory: u64,
}

/// `None` for a block that is missing or too damaged to start. `afford` may refuse the memory that it needs.
pub(crate) fn block_head<R: Read + Seek>(
    reader: &Reader<R>,
    number: u32,
    afford: impl Fn(u64) -> Result<()>,
) -> Result<Option<BlockHead>> {
    let Some(&record) = reader.scan().blocks.get(&number) else {
        return Ok(None);
    };
    let bytes = reader.input().payload(&record, Portion::Head(PACKED_HEAD_BYTES))?.bytes;
    let head = Packed::parse(&bytes, MAX_BLOCK_BYTES).and_then(|packed| {
        let memory = record.payload_len() + packed.decode_memory()?;
        afford(memory)?;
        Ok(BlockHead {
            record,
            method: packed.method,
            layout: packed.layout,
            decoded_len: packed.decoded_len,
            pace: packed.decode_pace()?,
            memory,
        })
    });
    match head {
        Ok(head) => return Ok(Some(head)),
        // These bytes have not met their CRC yet, and damage must not pass for "too new" or "too large".
        Err(_) if !reader.input().is_intact(&record)? => reader.report_damaged(&record, None),
        Err(error) if error.kind() == ErrorKind::Damaged => reader.report_damaged(&record, Some(&error)),
        Err(error) => return Err(error),
    }
    Ok(None)
}

/// Decodes the front of a block. A damaged one yields whatever its stream decodes to, which is right up to the
/// damage: only a member's own CRC can vouch for it.
pub(crate) fn decode_front(mut payload: Payload, wanted: usize, crew: &dyn Crew, watch: Watch<'_>) -> Result<Vec<u8>> {
    if payload.is_intact {
        return Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?.unpack(wanted, crew, watch);
    }
    let wanted = wanted.min(Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?.decoded_len);
    payload
        .bytes
        .resize(payload.bytes.len() + wanted + SALVAGE_PADDING_BYTES, 0);
    Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?.unpack_unchecked(wanted, crew, watch)
}

/// Decodes a damaged block up to the furthest of `ends` that its decoder reaches. That is found by bisection, starting
/// with the last, since most decoders run on through damage.
fn decode_damaged(payload: &[u8], mut ends: Vec<usize>, crew: &dyn Crew, watch: Watch<'_>) -> Result<Vec<u8>> {
    ends.sort_unstable();
    let mut best = Vec::new();
    let mut untried = 0..ends.len();
    let mut guess = ends.len() - 1;
    while !untried.is_empty() {
        match decode_front(
            Payload {
                bytes: payload.to_vec(),
                ..Payload::default()
            },
            ends[guess],
            crew,
            watch,
        ) {
            Ok(plain) => {
                best = plain;
                untried.start = guess + 1;
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(_) => untried.end = guess,
        }
        guess = untried.start.midpoint(untried.end);
    }
    Ok(best)
}

/// Sorts ranges and joins those that touch.
pub(crate) fn merged(mut ranges: Vec<Range<usize>>) -> Vec<Range<usize>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// A block that is going to be read.
struct Need {
    head: Option<BlockHead>,
    /// Each read of this block, with its turn among all reads.
    reads: Vec<(u64, Span)>,
    wanted: usize,
    /// Once the block has left memory: the ranges that were kept, and where in the spool.
    spooled: Vec<(Range<usize>, u64)>,
}

pub(crate) struct BlockFeed<'a, R> {
    reader: &'a Reader<R>,
    trust: Trust,
    pool: Pool<Result<Vec<u8>>>,
    /// In the order of first use.
    needs: Vec<Need>,
    need_of_block: HashMap<u32, usize>,
    submitted: usize,
    /// How many needs have been decoded; the last of them is in `current`.
    arrived: usize,
    current: Vec<u8>,
    spool: Spool,
}

impl<'a, R: Read + Seek> BlockFeed<'a, R> {
    /// Fails at once if any of the blocks is too new or needs too much memory.
    pub(crate) fn new(reader: &'a Reader<R>, reads: impl Iterator<Item = Span>, trust: Trust) -> Result<Self> {
        let mut pool = Pool::new(reader.control());
        pool.hold(reader.index().memory);
        let mut needs = Vec::<Need>::new();
        let mut need_of_block = HashMap::new();
        for (turn, span) in (0..).zip(reads) {
            let index = *need_of_block.entry(span.start.block).or_insert(needs.len());
            if index == needs.len() {
                let head = block_head(reader, span.start.block, |memory| pool.afford(memory))?;
                needs.push(Need {
                    head,
                    reads: Vec::new(),
                    wanted: 0,
                    spooled: Vec::new(),
                });
            }
            needs[index].reads.push((turn, span));
            needs[index].wanted = needs[index].wanted.max(span.range().end);
        }
        let mut largest = 0;
        for (head, wanted) in needs.iter().filter_map(|need| Some((need.head?, need.wanted))) {
            reader.control().work().expect(wanted as u64, head.pace);
            largest = largest.max(head.memory);
        }
        // A growing buffer can take twice its length.
        let spool_memory = MAX_SPOOL_MEMORY_BYTES.min((pool.spare_memory() - largest) / 4);
        pool.hold(2 * spool_memory);
        pool.keep_from_helpers(needs.iter().map(|need| need.wanted as u64).max().unwrap_or(0));
        let spool = Spool::new(spool_memory as usize);
        Ok(Self {
            reader,
            trust,
            pool,
            needs,
            need_of_block,
            submitted: 0,
            arrived: 0,
            current: Vec::new(),
            spool,
        })
    }

    /// Fills `buffer` from `offset` of a block, as part of the read whose turn it is.
    pub(crate) fn read(&mut self, turn: u64, block: u32, offset: usize, buffer: &mut [u8]) -> Result<()> {
        let index = self.need_of_block[&block];
        let range = offset..offset + buffer.len();
        while self.arrived <= index {
            self.retire_current(turn)?;
            self.receive_next()?;
        }
        let lost = || Error::damaged(format!("damaged: its data in block {block} cannot be read"));
        if index + 1 == self.arrived {
            buffer.copy_from_slice(self.current.get(range).ok_or_else(lost)?);
            return Ok(());
        }
        let spooled = &self.needs[index].spooled;
        let holder = spooled.get(spooled.partition_point(|(kept, _)| kept.end < range.end));
        let (kept, position) = holder.filter(|(kept, _)| kept.start <= range.start).ok_or_else(lost)?;
        self.spool.read_at(position + (range.start - kept.start) as u64, buffer)
    }

    fn retire_current(&mut self, turn: u64) -> Result<()> {
        let plain = std::mem::take(&mut self.current);
        let Some(need) = self.arrived.checked_sub(1).map(|index| &mut self.needs[index]) else {
            return Ok(());
        };
        let later = std::mem::take(&mut need.reads)
            .into_iter()
            .filter(|&(at, _)| at >= turn);
        for range in merged(
            later
                .map(|(_, span)| span.range())
                .filter(|range| range.end <= plain.len())
                .collect(),
        ) {
            need.spooled.push((range.clone(), self.spool.len()));
            self.spool.append(&plain[range])?;
        }
        Ok(())
    }

    fn receive_next(&mut self) -> Result<()> {
        let decoded = loop {
            self.submit_while_room()?;
            if let Some(decoded) = self.pool.step() {
                break decoded;
            }
        };
        let head = self.needs[self.arrived].head;
        // Even if it has failed, since the caller may read on: the pool will not yield this block again.
        self.arrived += 1;
        match (decoded?, head) {
            (Ok(plain), _) => self.current = plain,
            (Err(error), Some(head)) if error.kind() == ErrorKind::Damaged => {
                self.reader.report_damaged(&head.record, Some(&error));
            }
            (Err(error), _) => return Err(error),
        }
        self.submit_while_room()
    }

    fn submit_while_room(&mut self) -> Result<()> {
        while let Some(need) = self.needs.get(self.submitted) {
            let memory = need.head.map_or(0, |head| head.memory);
            if !self.pool.has_room(memory + self.current.len() as u64) {
                break;
            }
            match need.head {
                Some(head) => self.submit(head)?,
                None => self.pool.submit(0, |_| Ok(Ok(Vec::new())))?,
            }
            self.submitted += 1;
        }
        Ok(())
    }

    fn submit(&mut self, head: BlockHead) -> Result<()> {
        let need = &self.needs[self.submitted];
        let payload = self.reader.input().payload(&head.record, Portion::Whole)?;
        let wanted = need.wanted;
        let trust = self.trust;
        let mut ends = Vec::new();
        if !payload.is_intact {
            self.reader.report_damaged(&head.record, None);
            ends.extend(need.reads.iter().map(|(_, span)| span.range().end));
        }
        self.pool.submit(head.memory, move |meter| {
            Ok(meter.track(wanted, head.pace, |watch| match trust {
                _ if payload.is_intact => decode_front(payload, wanted, meter.crew(), watch),
                Trust::MemberCrcs => decode_damaged(&payload.bytes, ends, meter.crew(), watch),
                Trust::IntactBlocks => Ok(Vec::new()),
            }))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Control, Kind, Member, WriteOptions, Writer};
    use std::io::Cursor;

    #[test]
    fn a_block_that_fails_does_not_shift_the_later_ones() {
        let options = WriteOptions::new().method(Method::Store).solid(false);
        let mut writer = Writer::new(Vec::new(), &options, &Control::new()).unwrap();
        for name in ["a", "b"] {
            writer.add_file(Member::new(name, Kind::File), name.as_bytes()).unwrap();
        }
        let reader = Reader::new(Cursor::new(writer.finish().unwrap().0), &Control::new()).unwrap();
        let spans = reader.members().iter().flat_map(|member| member.content.spans());
        let mut feed = BlockFeed::new(&reader, spans, Trust::IntactBlocks).unwrap();
        feed.pool.submit(0, |_| Ok(Err(Error::too_new("block 0")))).unwrap();
        feed.submitted = 1;

        let mut byte = [0];
        assert_eq!(
            feed.read(0, 0, 0, &mut byte).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
        assert!(feed.read(0, 0, 0, &mut byte).is_err());
        feed.read(1, 1, 0, &mut byte).unwrap();
        assert_eq!(&byte, b"b");
    }
}
