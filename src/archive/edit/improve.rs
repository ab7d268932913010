//! The first half of a repack with a deadline: codes afresh as many of the blocks with a weaker method as there is time
//! for. The other blocks are then copied. *Work* is coding time, as the bytes of text that take as long.
//!
//! Blocks are taken in batches. A batch's bytes are divided among the files that use them, and each file's share is
//! packed as a file on disk would be. Bytes that several files use go with the first, so they stay shared.

use super::batch::{BATCH_BYTES, SpanSet};
use super::copy_blocks::relocate_content;
use super::list_chunks::distinct_contents;
use super::recode_files::recode_files;
use super::span_map::SpanMap;
use crate::archive::read::content::block_head::{BlockHead, block_head};
use crate::archive::read::members::history::History;
use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::Portion;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::time_budget::TimeBudget;
use crate::archive::write::writer::AnyWriter;
use crate::base::error::Result;
use crate::codec::Method;
use crate::codec::block::method_for;
use crate::codec::recompress::shows_stream;
use crate::codec::tuned::is_worth_modelling;
use crate::member::content::{Content, Extent};
use crate::member::types::{Kind, Member};
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

/// This much of a stored block's start tells whether it is worth coding.
const PROBE_BYTES: usize = 256 << 10;
/// A batch of `fast` blocks has this many times the work that there is time for. The time then goes to the files that
/// gain most, and coding the others with `fast` again takes little.
const BATCH_SURPLUS: f64 = 2.0;

/// The blocks that the method of `options` would make smaller, those with the most to gain first.
pub(crate) fn improvable_blocks(old: &AnyReader<'_>, options: &WriteOptions) -> Result<Vec<BlockHead>> {
    let mut heads = Vec::new();
    for &number in old.scan().blocks.keys() {
        old.control().check_cancelled()?;
        let Some(head) = block_head(old, number)?.filter(|head| head.method.strength() < options.method.strength())
        else {
            continue;
        };
        // Most stored blocks are so because they do not shrink, and each repack would try them again.
        if head.method == Method::Store {
            let front = old.input().payload(&head.record, Portion::Head(PROBE_BYTES))?.bytes;
            let has_stream = options
                .search_limits()
                .is_some_and(|limits| shows_stream(&front, limits));
            let is_stored_again = method_for(&front, options.method) == Method::Store
                || options.method == Method::Tuned && !is_worth_modelling(&front)?;
            if is_stored_again && !has_stream {
                continue;
            }
        }
        heads.push(head);
    }
    heads.sort_by_key(|head| (head.method.is_modelled(), head.method == Method::Store));
    Ok(heads)
}

/// What has been improved.
#[derive(Default)]
pub(super) struct Improved<'a> {
    pub(super) spans: SpanMap,
    /// The contents whose members of the first snapshot have been added.
    pub(super) added: HashSet<&'a Content>,
}

pub(super) fn improve<'a>(
    old: &AnyReader<'_>,
    history: &'a History,
    blocks: &[BlockHead],
    writer: &mut AnyWriter<'_>,
) -> Result<Improved<'a>> {
    writer.stop_listing_chunks();
    let files = distinct_contents(history.members());
    let mut users = HashMap::<u32, BTreeSet<usize>>::new();
    for (index, file) in files.iter().enumerate() {
        for span in file.content.spans() {
            users.entry(span.start.block).or_default().insert(index);
        }
    }
    let mut names = HashMap::<_, Vec<_>>::new();
    for member in history.deltas.iter().take(1).flat_map(|delta| &delta.members) {
        names.entry(&member.content).or_default().push(member);
    }
    let mut queue = Queue {
        blocks: VecDeque::from_iter(blocks.iter().copied().filter(|head| users.contains_key(&number(head)))),
        users,
        method: writer.options().method,
        threads: writer.control().busy_cores() as f64,
        has_begun: false,
    };
    let mut improved = Improved::default();
    let mut copied_bytes = old.scan().blocks.values().map(|record| record.payload_len()).sum();
    while let Some(budget) = writer.time_budget() {
        (budget.copied_bytes, budget.has_later_runs) = (copied_bytes, true);
        let batch = queue.next_batch(budget);
        if batch.is_empty() {
            break;
        }
        copied_bytes -= batch.iter().map(|head| head.record.payload_len()).sum::<u64>();
        budget.copied_bytes = copied_bytes;
        let numbers = BTreeSet::from_iter(batch.iter().map(number));
        let owners = BTreeSet::from_iter(numbers.iter().flat_map(|number| &queue.users[number]));
        let shares = shares_of(owners.into_iter().map(|&index| files[index]), &numbers);
        let owner_of = HashMap::<_, _>::from_iter(shares.iter().map(|(share, owner)| (&share.content, *owner)));
        improved.spans.blocks.extend(numbers);
        let shares = Vec::from_iter(shares.iter().map(|(share, _)| share));
        recode_files(old, &shares, writer, &mut |share, (content, _), writer| {
            improved.spans.insert(share.content.spans(), content.spans());
            // A member goes ahead of the last block that it needs, so that a truncated archive still has its name.
            let owner = &owner_of[&share.content].content;
            if let Some(content) = relocate_content(owner, |span| improved.spans.relocate(span))? {
                for &member in names.get(owner).into_iter().flatten() {
                    writer.add_copied(&member.with_content(content.clone()))?;
                }
                improved.added.insert(owner);
            }
            Ok(())
        })?;
    }
    writer.note_unimproved(queue.blocks.iter().map(|head| head.decoded_len as u64).sum());
    Ok(improved)
}

fn number(head: &BlockHead) -> u32 {
    head.record.frame.number
}

/// Divides the bytes that `files` have in these blocks among them. Returns each share, as a member, with its file.
fn shares_of<'a>(files: impl Iterator<Item = &'a Member>, blocks: &BTreeSet<u32>) -> Vec<(Member, &'a Member)> {
    let mut taken = SpanSet::default();
    let mut shares = Vec::new();
    for file in files {
        let mut extents = Vec::new();
        for span in file.content.spans().filter(|span| blocks.contains(&span.start.block)) {
            extents.extend(taken.gaps_in(span).into_iter().map(Extent::Data));
            taken.insert(span);
        }
        if !extents.is_empty() {
            let mut share = Member::new(file.path.clone(), Kind::File);
            share.content.extents = extents.into();
            shares.push((share, file));
        }
    }
    shares
}

/// The blocks that are still to be improved.
struct Queue {
    blocks: VecDeque<BlockHead>,
    /// For each block, the files that have bytes in it.
    users: HashMap<u32, BTreeSet<usize>>,
    method: Method,
    threads: f64,
    has_begun: bool,
}

impl Queue {
    /// Takes as many blocks as will fill the time that is left, up to the size of a batch.
    fn next_batch(&mut self, budget: &mut TimeBudget) -> Vec<BlockHead> {
        // With `fast` as its fallback, a block that has a model already could end up larger than it was.
        let is_modelled = self.blocks.front().is_some_and(|head| head.method.is_modelled());
        budget.may_fall_back = !is_modelled;
        if !budget.has_time() {
            return Vec::new();
        }
        let (thread_work, mut batch) = (budget.work_left(), Vec::<BlockHead>::new());
        let (mut bytes, mut work) = (0, 0.0);
        while let Some(&head) = self
            .blocks
            .front()
            .filter(|head| head.method.is_modelled() == is_modelled)
        {
            let block_work = self.work_of(&head);
            let is_taken = match batch.last() {
                Some(_) if bytes + head.decoded_len as u64 > BATCH_BYTES => false,
                // A run that has any time improves one block, or no number of runs would get anywhere.
                None => !is_modelled || block_work <= thread_work || !self.has_begun && thread_work > 0.0,
                Some(_) if is_modelled => work + block_work <= thread_work * self.threads / 2.0,
                // A compressed file that is cut in two could never be opened, so a file's blocks stay together.
                Some(last) => work < BATCH_SURPLUS * thread_work * self.threads || self.share_a_file(last, &head),
            };
            if !is_taken {
                break;
            }
            (bytes, work) = (bytes + head.decoded_len as u64, work + block_work);
            batch.extend(self.blocks.pop_front());
            self.has_begun = true;
        }
        batch
    }

    /// The work of decoding a block and coding it again. For a block of `fast`, it is the least that it can be.
    fn work_of(&self, head: &BlockHead) -> f64 {
        let work = head.rate.work_of(head.decoded_len).max(head.decoded_len) as f64;
        work * (1.0 + self.method.usual_speed() / head.method.usual_speed())
    }

    fn share_a_file(&self, first: &BlockHead, second: &BlockHead) -> bool {
        !self.users[&number(first)].is_disjoint(&self.users[&number(second)])
    }
}
