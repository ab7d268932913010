//! Serves ranges of decoded blocks in an order that is known ahead. Blocks are decoded on threads, each once and only
//! as far as needed. One is in memory at a time; what is needed of it later waits in a spool.

use super::block_decoder::{Decoded, decode_front, first_to_reach, merged};
use super::chunks::ChunksByBlock;
use super::contents::Trust;
use super::reader::Reader;
use super::record_reader::{Portion, Record};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::base::progress::Pace;
use crate::codec::Layout;
use crate::codec::Method;
use crate::crypto::spool::Spool;
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::{PACKED_HEAD_BYTES, Packed};
use crate::member::content::Span;
use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

/// The spool moves to a temporary file beyond this, or sooner if memory is short.
const MAX_SPOOL_MEMORY_BYTES: u64 = 32 << 20;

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
    /// The same if it is damaged.
    pub(crate) salvage_memory: u64,
}

/// `None` for a block that is missing or too damaged to start.
pub(crate) fn block_head<R: Read + Seek>(reader: &Reader<R>, number: u32) -> Result<Option<BlockHead>> {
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
            pace: Pace::weighing(packed.decode_work()?, packed.decoded_len as u64),
            memory,
            salvage_memory: memory + packed.salvage_memory()?,
        })
    });
    match head {
        Ok(head) => return Ok(Some(head)),
        // These bytes have not met their CRC yet, and damage must not pass for "too new".
        Err(_) if !reader.input().is_intact(&record)? => reader.report_damaged(&record, None),
        Err(error) if error.kind() == ErrorKind::Damaged => reader.report_damaged(&record, Some(&error)),
        Err(error) => return Err(error),
    }
    Ok(None)
}

/// A block that is going to be read.
struct Need {
    head: Option<BlockHead>,
    /// Each read of this block, with its turn among all reads.
    reads: Vec<(u64, Span)>,
    wanted: usize,
    /// Once the block has left memory: the ranges that were kept, and where in the spool.
    spooled: Vec<(Range<usize>, u64)>,
    /// Once the block is decoded: where a CRC is no proof.
    unproved: Vec<Range<usize>>,
}

pub(crate) struct BlockFeed<'a, R> {
    reader: &'a Reader<R>,
    trust: Trust,
    pool: Pool<Result<Decoded>>,
    /// Read when they are first needed.
    chunks: Option<ChunksByBlock>,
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
        let mut needs = Vec::<Need>::new();
        let mut need_of_block = HashMap::new();
        for (turn, span) in (0..).zip(reads) {
            let index = *need_of_block.entry(span.start.block).or_insert(needs.len());
            if index == needs.len() {
                let head = block_head(reader, span.start.block)?;
                pool.afford(head.map_or(0, |head| head.memory))?;
                needs.push(Need {
                    head,
                    reads: Vec::new(),
                    wanted: 0,
                    spooled: Vec::new(),
                    unproved: Vec::new(),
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
        let spool_memory = MAX_SPOOL_MEMORY_BYTES.min(pool.spare_memory().saturating_sub(largest) / 4);
        pool.hold(2 * spool_memory);
        pool.keep_from_helpers(needs.iter().map(|need| need.wanted as u64).max().unwrap_or(0));
        let spool = Spool::new(spool_memory as usize);
        Ok(Self {
            reader,
            trust,
            pool,
            chunks: None,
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

    /// Whether a span that has been read may be wrong even if its member passes its CRC.
    pub(crate) fn is_unproved(&self, span: Span) -> bool {
        let unproved = &self.needs[self.need_of_block[&span.start.block]].unproved;
        first_to_reach(unproved, &span.range()).is_some_and(|range| range.start < span.range().end)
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
            (Ok(decoded), head) => {
                if let Some(head) = head.filter(|_| decoded.has_wrong_chunk) {
                    let cause = Error::damaged("a chunk in it fails its hash");
                    self.reader.report_damaged(&head.record, Some(&cause));
                }
                (self.current, self.needs[self.arrived - 1].unproved) = (decoded.plain, decoded.unproved);
            }
            (Err(error), Some(head)) if error.kind() == ErrorKind::Damaged => {
                self.reader.report_damaged(&head.record, Some(&error));
            }
            (Err(error), _) => return Err(error),
        }
        self.submit_while_room()
    }

    fn submit_while_room(&mut self) -> Result<()> {
        while let Some(need) = self.needs.get(self.submitted) {
            let memory = need.head.map_or(0, |head| self.memory_for(head));
            if !self.pool.has_room(memory + self.current.len() as u64) {
                break;
            }
            if self.submit(need.head, memory)? {
                self.submitted += 1;
            }
        }
        Ok(())
    }

    fn memory_for(&self, head: BlockHead) -> u64 {
        let is_salvaged = self.trust != Trust::IntactBlocks && self.reader.has_fault_at(head.record.offset);
        if is_salvaged { head.salvage_memory } else { head.memory }
    }

    /// Returns `false` if the block turns out to be damaged, and so to need more than this `memory`.
    fn submit(&mut self, head: Option<BlockHead>, memory: u64) -> Result<bool> {
        let nothing = |_: &_| Ok(Ok(Decoded::default()));
        let Some(head) = head else {
            return self.pool.submit(0, nothing).map(|()| true);
        };
        let payload = self.reader.input().payload(&head.record, Portion::Whole)?;
        let need = &self.needs[self.submitted];
        let (wanted, mut ends) = (need.wanted, vec![need.wanted]);
        if !payload.is_intact {
            self.reader.report_damaged(&head.record, None);
            if self.trust == Trust::IntactBlocks {
                self.reader.control().work().advance(wanted as u64, head.pace);
                return self.pool.submit(0, nothing).map(|()| true);
            } else if self.memory_for(head) > memory {
                return self.pool.afford(self.memory_for(head)).map(|()| false);
            }
            ends = need.reads.iter().map(|(_, span)| span.range().end).collect();
        }
        let chunks = match &mut self.chunks {
            _ if payload.is_intact && self.trust != Trust::ChunkHashes => Vec::new(),
            Some(chunks) => chunks.within(self.reader, head.record.frame.number)?,
            unread => unread
                .insert(ChunksByBlock::new(self.reader)?)
                .within(self.reader, head.record.frame.number)?,
        };
        self.pool.submit(memory, move |meter| {
            let decoded = meter.track(wanted, head.pace, |watch| {
                decode_front(payload, ends, meter.crew(), watch)
            });
            Ok(decoded.map(|decoded| decoded.check_chunks(&chunks)))
        })?;
        Ok(true)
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
