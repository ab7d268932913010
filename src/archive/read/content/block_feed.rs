//! Serves ranges of decoded blocks to a caller that has listed its reads in advance. Blocks are decoded ahead on
//! threads, each once and only as far as needed. One block is current at a time; the ranges of it that are read later
//! wait in a spool, a buffer that overflows to a temporary file.

use super::block_decoder::{Decoded, decode_front, first_to_reach, merged};
use super::block_head::{BlockHead, block_head};
use super::chunks::ChunksByBlock;
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::{Payload, Portion};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::base::reservation::Reservation;
use crate::codec::{SpareCores, Watch};
use crate::crypto::spool::Spool;
use crate::member::content::Span;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// The spool moves to a temporary file once it has this many bytes, or sooner if memory is short.
const MAX_SPOOL_MEMORY_BYTES: u64 = 32 << 20;

/// What vouches for the bytes that a feed hands out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verification {
    /// The CRC of each block's record: damaged blocks are not decoded. For a consumer that cannot take bytes back, such
    /// as `mdc cat`.
    BlockCrcs,
    /// Each member's checksums: damaged blocks are decoded too, and the consumer discards a member that ends in an
    /// error.
    MemberChecksums,
    /// As `MemberChecksums`, and intact blocks are also checked against the hashes that an archive with snapshots lists
    /// for its data. That finds a file that was already wrong when its block was written, as `repair` of version 1.1
    /// could make it.
    ChunkHashes,
}

/// A block that is going to be read.
struct WantedBlock {
    /// `None` if the block is missing, or its first bytes are damaged.
    head: Option<BlockHead>,
    /// Each read of this block, with its *turn*: its index in the list of all reads.
    reads: Vec<(u64, Span)>,
    /// How many bytes from the block's start have to be decoded.
    wanted: usize,
    /// Once the block is no longer current: the ranges that were kept, each with its position in the spool.
    spooled: Vec<(Range<usize>, u64)>,
    /// Once the block is decoded: the ranges for which a member's CRC is no proof.
    unproved: Vec<Range<usize>>,
}

type Decode = dyn Fn(Payload, Vec<usize>, &dyn SpareCores, Watch<'_>) -> Result<Decoded> + Send + Sync;

/// Its methods must all be given the same `reader`.
pub(crate) struct BlockFeed {
    /// Decodes a block on its job's thread. It is [`decode_front`] unless the caller has a quicker way.
    pub(crate) decode: Arc<Decode>,
    verification: Verification,
    pool: Pool<Result<Decoded>>,
    /// Counts the memory of the spool and of `current`.
    memory: Reservation,
    /// The archive's chunk hashes, which are read at the first need.
    chunks: Option<ChunksByBlock>,
    /// The blocks to read, in the order of their first use.
    needs: Vec<WantedBlock>,
    index_of_block: HashMap<u32, usize>,
    submitted: usize,
    /// How many blocks have been decoded. The last of them is in `current`.
    arrived: usize,
    current: Vec<u8>,
    spool: Spool,
}

impl BlockFeed {
    /// Fails at once if any block needs a newer mdc or too much memory.
    pub(crate) fn new(
        reader: &AnyReader<'_>,
        reads: impl Iterator<Item = Span>,
        verification: Verification,
    ) -> Result<Self> {
        let mut memory = Reservation::empty(reader.control());
        let mut needs = Vec::<WantedBlock>::new();
        let mut index_of_block = HashMap::new();
        for (turn, span) in (0..).zip(reads) {
            let index = *index_of_block.entry(span.start.block).or_insert(needs.len());
            if index == needs.len() {
                let head = block_head(reader, span.start.block)?;
                memory.check_room(head.map_or(0, |head| head.memory))?;
                needs.push(WantedBlock {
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
            reader.control().work().expect(wanted as u64, head.rate);
            largest = largest.max(head.memory);
        }
        // A growing buffer can take twice its length.
        let spool_memory = MAX_SPOOL_MEMORY_BYTES.min(memory.spare_bytes().saturating_sub(largest) / 4);
        memory.grow(2 * spool_memory)?;
        let plain_len = |decoded: &Result<Decoded>| decoded.as_ref().map_or(0, |decoded| decoded.plain.len());
        Ok(Self {
            decode: Arc::new(decode_front),
            verification,
            pool: Pool::new(reader.control(), plain_len),
            memory,
            chunks: None,
            needs,
            index_of_block,
            submitted: 0,
            arrived: 0,
            current: Vec::new(),
            spool: Spool::new(spool_memory as usize),
        })
    }

    /// Fills `buffer` from `offset` of a block. `turn` is the index of the listed read that this is a part of.
    pub(crate) fn read(
        &mut self,
        reader: &AnyReader<'_>,
        turn: u64,
        block: u32,
        offset: usize,
        buffer: &mut [u8],
    ) -> Result<()> {
        let index = self.index_of_block[&block];
        let range = offset..offset + buffer.len();
        while self.arrived <= index {
            self.retire_current(turn)?;
            self.receive_next(reader)?;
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
        let unproved = &self.needs[self.index_of_block[&span.start.block]].unproved;
        first_to_reach(unproved, &span.range()).is_some_and(|range| range.start < span.range().end)
    }

    /// Frees the current block, after moving to the spool the ranges of it that are read at `turn` or later.
    fn retire_current(&mut self, turn: u64) -> Result<()> {
        let plain = std::mem::take(&mut self.current);
        self.memory.set(self.memory.bytes() - plain.len() as u64);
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

    fn receive_next(&mut self, reader: &AnyReader<'_>) -> Result<()> {
        let decoded = loop {
            self.submit_blocks(reader, self.arrived + 1)?;
            if let Some(decoded) = self.pool.step() {
                break decoded;
            }
        };
        let head = self.needs[self.arrived].head;
        // A block that has failed counts too: the caller may read on, and the pool will not yield it again.
        self.arrived += 1;
        match (decoded?, head) {
            (Ok(decoded), head) => {
                if let Some(head) = head.filter(|_| decoded.has_wrong_chunk) {
                    let cause = Error::damaged("a chunk of its data does not have the hash that the archive lists");
                    reader.report_damaged(&head.record, Some(&cause));
                }
                self.memory.set(self.memory.bytes() + decoded.plain.len() as u64);
                (self.current, self.needs[self.arrived - 1].unproved) = (decoded.plain, decoded.unproved);
            }
            (Err(error), Some(head)) if error.kind() == ErrorKind::Damaged => {
                reader.report_damaged(&head.record, Some(&error));
            }
            (Err(error), _) => return Err(error),
        }
        self.submit_blocks(reader, 0)
    }

    /// Submits the first `required` blocks, and as many more as there is room for.
    fn submit_blocks(&mut self, reader: &AnyReader<'_>, required: usize) -> Result<()> {
        while let Some(need) = self.needs.get(self.submitted) {
            let memory = need.head.map_or(0, |head| self.memory_for(reader, head));
            if self.submitted >= required && !self.pool.has_room(memory) {
                break;
            }
            if self.submit(reader, need.head, memory)? {
                self.submitted += 1;
            }
        }
        Ok(())
    }

    fn memory_for(&self, reader: &AnyReader<'_>, head: BlockHead) -> u64 {
        let is_salvaged = self.verification != Verification::BlockCrcs && reader.has_fault_at(head.record.offset);
        if is_salvaged { head.salvage_memory } else { head.memory }
    }

    /// Starts decoding the next block. Returns `false` instead if it turns out to be damaged, and so needs more than
    /// `memory`. The damage is then on record, so the caller's next call asks for the larger amount.
    fn submit(&mut self, reader: &AnyReader<'_>, head: Option<BlockHead>, memory: u64) -> Result<bool> {
        let nothing = |_: &_| Ok(Ok(Decoded::default()));
        let Some(head) = head else {
            return self.pool.submit(0, nothing).map(|()| true);
        };
        let payload = reader.input().payload(&head.record, Portion::Whole)?;
        let need = &self.needs[self.submitted];
        let (wanted, mut ends) = (need.wanted, vec![need.wanted]);
        if !payload.is_intact {
            reader.report_damaged(&head.record, None);
            if self.verification == Verification::BlockCrcs {
                reader.control().work().advance(wanted as u64, head.rate);
                return self.pool.submit(0, nothing).map(|()| true);
            } else if self.memory_for(reader, head) > memory {
                return self.memory.check_room(self.memory_for(reader, head)).map(|()| false);
            }
            ends = need.reads.iter().map(|(_, span)| span.range().end).collect();
        }
        let chunks = match &mut self.chunks {
            _ if payload.is_intact && self.verification != Verification::ChunkHashes => Vec::new(),
            Some(chunks) => chunks.within(reader, head.record.frame.number)?,
            unread => unread
                .insert(ChunksByBlock::new(reader)?)
                .within(reader, head.record.frame.number)?,
        };
        let decode = self.decode.clone();
        self.pool.submit(memory, move |job| {
            let decoded = job.track(wanted, head.rate, |watch| decode(payload, ends, job, watch));
            Ok(decoded.map(|decoded| decoded.check_chunks(&chunks)))
        })?;
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Control, Kind, Member, Method, Reader, WriteOptions, Writer};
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
        let mut feed = BlockFeed::new(&reader, spans, Verification::BlockCrcs).unwrap();
        feed.pool.submit(0, |_| Ok(Err(Error::too_new("block 0")))).unwrap();
        feed.submitted = 1;

        let mut byte = [0];
        assert_eq!(
            feed.read(&reader, 0, 0, 0, &mut byte).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
        assert!(feed.read(&reader, 0, 0, 0, &mut byte).is_err());
        feed.read(&reader, 1, 1, 0, &mut byte).unwrap();
        assert_eq!(&byte, b"b");
    }
}
