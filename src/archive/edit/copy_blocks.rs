//! Moves members from an old archive into a new one. Blocks are copied as they are, unless they are damaged or hold
//! *dead* data, which no member uses any more; those are decoded, cut down and coded again. A *part* is what one
//! snapshot adds to the archive, or the whole of an archive without snapshots.

use super::recoder::Recoder;
use super::span_map::SpanMap;
use crate::archive::read::content::block_decoder::{decode_front, merged};
use crate::archive::read::content::block_head::{BlockHead, block_head};
use crate::archive::read::content::contents::sort_by_data;
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::Portion;
use crate::archive::write::block_builder::BlockJob;
use crate::archive::write::writer::AnyWriter;
use crate::base::error::{Error, Result};
use crate::base::progress::WorkRate;
use crate::codec::Watch;
use crate::format::limits::{MAX_BLOCK_BYTES, MAX_EXTENTS};
use crate::format::packed::Packed;
use crate::member::content::{Content, Extent, Place, Span, push_joined};
use crate::member::types::Member;
use std::collections::BTreeMap;
use std::ops::Range;

/// With [`DeadData::Tolerate`], a block is recoded once more than one byte in this many is dead.
const DEAD_FRACTION: usize = 4;

/// What becomes of data that no member refers to any more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DeadData {
    /// A little dead data may stay, which saves recoding its block.
    Tolerate,
    /// As `Tolerate`, but blocks are recoded only up to this much *work*: the bytes of text that take as long.
    TolerateBeyond(u64),
    /// All dead data goes, since a file that the user has deleted must leave no trace.
    Purge,
}

/// What happens to one old block.
struct BlockMove {
    head: BlockHead,
    /// The index of the first new part that uses the block.
    part: usize,
    new_number: u32,
    /// The ranges that stay and their new offsets, or `None` if the block is copied.
    kept: Option<Vec<(Range<usize>, usize)>>,
}

impl BlockMove {
    /// The span's place in the new archive, or `None` unless all of it stays.
    fn relocate(&self, span: Span) -> Option<Span> {
        let mut offset = span.range().start;
        if let Some(kept) = &self.kept {
            let holder = kept.get(kept.partition_point(|(range, _)| range.end < span.range().end));
            let (range, new_start) = holder.filter(|(range, _)| range.start <= offset)?;
            offset = offset - range.start + new_start;
        }
        let start = Place {
            block: self.new_number,
            offset: offset as u32,
        };
        (span.range().end <= self.head.decoded_len).then_some(Span { start, len: span.len })
    }

    /// How many bytes must be decoded and how many coded again, or `None` if the block is copied.
    fn recoding(&self) -> Option<(usize, usize)> {
        let (last, new_start) = self.kept.as_ref()?.last()?;
        Some((last.end, new_start + last.len()))
    }
}

fn damaged_block(old: &AnyReader<'_>, number: u32) -> Error {
    old.scan().damage_error(format!("block {number} is damaged or missing"))
}

/// What happens to each old block that is still in use.
pub(super) struct BlockMoves<'a> {
    old: &'a AnyReader<'a>,
    /// The moves, by the blocks' old numbers.
    moves: BTreeMap<u32, BlockMove>,
    /// The old numbers of the blocks that each new part gets.
    by_part: Vec<Vec<u32>>,
    /// The old blocks whose bytes are in the first part already.
    recoded: SpanMap,
}

impl<'a> BlockMoves<'a> {
    /// Plans the moves. `parts` has the members of each new part, and the new blocks are numbered from `first_number`.
    pub(super) fn decide(
        old: &'a AnyReader<'a>,
        parts: &[&[Member]],
        mut dead_data: DeadData,
        recoded: SpanMap,
        first_number: u32,
    ) -> Result<Self> {
        let mut live = BTreeMap::<u32, (usize, Vec<Range<usize>>)>::new();
        for (part, members) in parts.iter().enumerate() {
            let spans = members.iter().flat_map(|member| member.content.spans());
            for span in spans.filter(|span| !recoded.blocks.contains(&span.start.block)) {
                live.entry(span.start.block)
                    .or_insert((part, Vec::new()))
                    .1
                    .push(span.range());
            }
        }
        let mut live = Vec::from_iter(live);
        live.sort_by_key(|&(_, (part, _))| part);
        let mut moves = BTreeMap::new();
        let mut by_part = vec![Vec::new(); parts.len()];
        for ((number, (part, ranges)), new_number) in live.into_iter().zip(first_number..=u32::MAX) {
            let ranges = merged(ranges);
            let head = block_head(old, number)?;
            let head = head.filter(|head| ranges.iter().all(|range| range.end <= head.decoded_len));
            let head = head.ok_or_else(|| damaged_block(old, number))?;
            let dead = head.decoded_len - ranges.iter().map(Range::len).sum::<usize>();
            let work = head.rate.work_of(2 * head.decoded_len - dead) as u64;
            let tolerated = match dead_data {
                DeadData::TolerateBeyond(spare_work) if work > spare_work => usize::MAX,
                DeadData::Tolerate | DeadData::TolerateBeyond(_) => head.decoded_len / DEAD_FRACTION,
                DeadData::Purge => 0,
            };
            let is_recoded = dead > tolerated || old.has_fault_at(head.record.offset);
            if let (DeadData::TolerateBeyond(spare_work), true) = (&mut dead_data, is_recoded) {
                *spare_work = spare_work.saturating_sub(work);
            }
            let kept = is_recoded.then(|| with_new_offsets(ranges));
            let block_move = BlockMove {
                head,
                part,
                new_number,
                kept,
            };
            match block_move.recoding() {
                Some((decoded, coded)) => old.control().work().expect((decoded + coded) as u64, head.rate),
                None => old.control().work().expect(head.record.payload_len(), WorkRate::COPIED),
            }
            moves.insert(number, block_move);
            by_part[part].push(number);
        }
        Ok(Self {
            old,
            moves,
            by_part,
            recoded,
        })
    }

    /// A span's place in the new archive, and the index of the part that holds it. `None` unless all of it stays.
    pub(super) fn relocate(&self, span: Span) -> Option<(Vec<Span>, usize)> {
        match self.moves.get(&span.start.block) {
            Some(block_move) => Some((vec![block_move.relocate(span)?], block_move.part)),
            None => Some((self.recoded.relocate(span)?, 0)),
        }
    }

    /// Adds the members of one part, and the blocks that it is the first to need.
    pub(super) fn copy_part(&self, part: usize, mut in_order: Vec<&Member>, writer: &mut AnyWriter<'_>) -> Result<()> {
        sort_by_data(&mut in_order);
        let mut unwritten = self.by_part[part].iter().peekable();
        for member in in_order {
            // A member goes ahead of the last block that it needs, so that a truncated archive still has its name.
            let last_block = member.content.reach().map_or(0, |place| place.block);
            while let Some(number) = unwritten.next_if(|&&number| number < last_block) {
                writer.add_block(block_job(self.old, &self.moves[number])?)?;
            }
            let content = relocate_content(&member.content, |span| Some(self.relocate(span)?.0))?;
            let content = content.ok_or_else(|| damaged_block(self.old, last_block))?;
            writer.add_copied(&member.with_content(content))?;
        }
        unwritten.try_for_each(|number| writer.add_block(block_job(self.old, &self.moves[number])?))
    }
}

/// `content` with each span replaced by those that `relocate` gives, or `None` if it gives none for some.
pub(super) fn relocate_content(
    content: &Content,
    relocate: impl Fn(Span) -> Option<Vec<Span>>,
) -> Result<Option<Content>> {
    let mut extents = Vec::with_capacity(content.extents.len());
    for &extent in &content.extents {
        match extent.span().map(&relocate) {
            None => push_joined(&mut extents, extent),
            Some(None) => return Ok(None),
            Some(Some(spans)) => spans
                .into_iter()
                .for_each(|span| push_joined(&mut extents, Extent::Data(span))),
        }
    }
    if extents.len() > MAX_EXTENTS {
        return Err(Error::invalid(
            "a file would be stored in more pieces than the format allows",
        ));
    }
    Ok(Some(Content {
        checksum: content.checksum,
        extents: extents.into(),
    }))
}

/// Pairs each range with the offset at which it starts once the gaps between the ranges are closed.
fn with_new_offsets(ranges: Vec<Range<usize>>) -> Vec<(Range<usize>, usize)> {
    let mut kept = Vec::with_capacity(ranges.len());
    let mut offset = 0;
    for range in ranges {
        kept.push((range.clone(), offset));
        offset += range.len();
    }
    kept
}

fn block_job(old: &AnyReader<'_>, block_move: &BlockMove) -> Result<BlockJob> {
    let BlockHead {
        record,
        decoded_len,
        rate,
        memory,
        salvage_memory,
        ..
    } = block_move.head;
    let payload = old.input().payload(&record, Portion::Whole)?;
    // A salvage has reported its damaged blocks already, and keeps only the members that it has proved whole. Any other
    // damage is new.
    if !payload.is_intact && !old.has_fault_at(record.offset) {
        return Err(damaged_block(old, record.frame.number));
    }
    let held_memory = record.payload_len();
    let (Some(kept), Some((wanted, plain_len))) = (block_move.kept.clone(), block_move.recoding()) else {
        old.control().work().advance(held_memory, WorkRate::COPIED);
        let make = Box::new(|_: &_| Ok(payload.bytes));
        return Ok(BlockJob {
            plain_len: decoded_len,
            work: decoded_len,
            held_memory,
            working_memory: 0,
            make,
        });
    };
    let memory = if payload.is_intact { memory } else { salvage_memory };
    let mut recoder = Recoder::new(&Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?)?;
    Ok(BlockJob {
        plain_len,
        work: plain_len.max(rate.work_of(plain_len)),
        held_memory,
        working_memory: memory.max(wanted as u64 + recoder.memory(plain_len)),
        make: Box::new(move |job| {
            job.watch(|watch| recoder.recall(&Packed::parse(&payload.bytes, MAX_BLOCK_BYTES)?, &kept, watch))?;
            let decode = |watch: Watch<'_>| decode_front(payload, vec![wanted], job, watch);
            let mut plain = job.track(wanted, rate, decode)?.plain;
            if plain.len() < wanted {
                return Err(Error::damaged(record.describe_damage(None)));
            }
            for (range, new_start) in kept {
                plain.copy_within(range, new_start);
            }
            plain.truncate(plain_len);
            job.track(plain_len, rate, |watch| recoder.pack(plain, job, watch))
        }),
    })
}
