//! Writes a new archive from an old one. Deleting, pruning, repacking, salvaging and turning snapshots on all come
//! here. They differ only in the `History` that they pass, which lists each snapshot's changes, and in whether blocks
//! are copied or coded afresh. Each snapshot is written as one *part*, a run of records of its own.

use super::copy_blocks::{BlockMoves, DeadData};
use super::improve::{Improved, improve};
use super::list_chunks::{ListedChunk, listed_chunks};
use super::repack::{Recoded, repack_part};
use super::span_map::SpanMap;
use crate::archive::read::content::block_head::BlockHead;
use crate::archive::read::members::history::History;
use crate::archive::read::members::index::memory_of;
use crate::archive::read::reader::AnyReader;
use crate::archive::write::append_point::AppendPoint;
use crate::archive::write::complete::{FileAt, complete_part, end_archive};
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::{AnyWriter, Writer};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::crypto::archive_key::ArchiveKey;
use crate::member::hard_links::mend_hard_links;
use crate::member::types::Member;
use std::fs::File;
use std::sync::Arc;

/// An empty file, and how to write an archive to it.
#[derive(Clone, Copy)]
pub(crate) struct NewFile<'a> {
    pub(crate) file: &'a File,
    pub(crate) options: &'a WriteOptions,
    pub(crate) control: &'a Control,
}

/// How the file data gets into the new archive.
pub(crate) enum Transfer {
    /// Blocks are copied, and the archive keeps its key. The list has the hashes by which later snapshots find data
    /// that is stored already; those whose data all stays are written again.
    Copy(DeadData, Vec<ListedChunk>),
    /// Everything is decoded and coded afresh, and encrypted with this key.
    Repack(Option<Arc<ArchiveKey>>),
    /// As many of these blocks are coded afresh as the deadline allows, and the others are copied. All are encrypted
    /// with this key.
    Improve(Option<Arc<ArchiveKey>>, Vec<BlockHead>),
}

/// Writes an archive with the snapshots in `history`, whose members refer to the blocks of `old`.
pub(crate) fn rewrite(old: &AnyReader<'_>, history: &History, transfer: Transfer, new: NewFile<'_>) -> Result<()> {
    let start = |key| AppendPoint::start(key, new.options.keeps_snapshots);
    let (key, dead_data, mut chunks, improvable) = match transfer {
        Transfer::Copy(dead_data, chunks) => (old.key().cloned(), dead_data, chunks, None),
        Transfer::Improve(key, blocks) => (key, DeadData::TolerateBeyond(0), listed_chunks(old)?, Some(blocks)),
        Transfer::Repack(key) => {
            let mut recoded = Recoded::new();
            return write_parts(start(key), history, new, |part, writer| {
                repack_part(old, history, part, &mut recoded, writer)
            });
        }
    };
    let parts = Vec::from_iter(history.deltas.iter().map(|delta| &delta.members[..]));
    let mut chunks_by_part = vec![Vec::new(); parts.len()];
    let mut decided = None;
    write_parts(start(key), history, new, |part, writer| {
        let mut members = Vec::from_iter(parts[part]);
        let moves = match &decided {
            Some(moves) => moves,
            None => {
                let Improved { spans, added } = match &improvable {
                    Some(blocks) => improve(old, history, blocks, writer)?,
                    None => Improved::default(),
                };
                members.retain(|member| !added.contains(&member.content));
                let moves = BlockMoves::decide(old, &parts, dead_data, spans, writer.next_block_number())?;
                for (hash, spans) in std::mem::take(&mut chunks) {
                    let moved: Option<(Vec<_>, Vec<_>)> = spans.iter().map(|&span| moves.relocate(span)).collect();
                    if let Some((spans, parts)) = moved {
                        chunks_by_part[parts.into_iter().fold(0, usize::max)].push((hash, spans.concat()));
                    }
                }
                decided.insert(moves)
            }
        };
        for (hash, spans) in std::mem::take(&mut chunks_by_part[part]) {
            writer.add_copied_chunk(hash, &spans)?;
        }
        moves.copy_part(part, members, writer)
    })
}

/// Writes one part for each snapshot, and then the archive's end. `fill` gets the part's index and its writer.
fn write_parts(
    mut position: AppendPoint,
    history: &History,
    NewFile { file, options, control }: NewFile<'_>,
    mut fill: impl FnMut(usize, &mut AnyWriter<'_>) -> Result<()>,
) -> Result<()> {
    for (part, delta) in history.deltas.iter().enumerate() {
        let offset = position.offset;
        let mut writer = Writer::for_body(FileAt { file, offset }, position, delta.label, options, control)?;
        fill(part, &mut writer)?;
        position = complete_part(file, writer.end_body()?.1, control)?;
    }
    end_archive(file, position, options.verify, control)
}

/// Copies blocks as `rewrite` does, for an update without snapshots whose `writer` has taken the new files already. It
/// adds the `members` that stay from `old`. Nothing can be added after them.
pub(crate) fn copy_members(
    old: &AnyReader<'_>,
    mut members: Vec<Member>,
    dead_data: DeadData,
    writer: &mut AnyWriter<'_>,
) -> Result<()> {
    mend_hard_links(&mut members);
    writer.end_sections()?;
    writer.reserve_memory(memory_of(&members))?;
    let dead_data = match (dead_data, writer.time_budget()) {
        // The last new blocks are still being coded, and get the other half.
        (DeadData::Tolerate, Some(budget)) => DeadData::TolerateBeyond((budget.work_left() / 2.0) as u64),
        _ => dead_data,
    };
    let moves = BlockMoves::decide(
        old,
        &[&members],
        dead_data,
        SpanMap::default(),
        writer.next_block_number(),
    )?;
    moves.copy_part(0, members.iter().collect(), writer)
}
