//! Writes a new archive from an old one. Deleting, pruning, repacking, salvaging and turning snapshots on all come
//! here. They differ only in the `History` that they pass, which lists each snapshot's changes, and in whether blocks
//! are copied or coded afresh. Each snapshot is written as one *part*, a run of records of its own.

use super::copy_blocks::{BlockMoves, DeadData};
use super::list_chunks::ListedChunk;
use super::repack::Repack;
use crate::archive::read::members::history::History;
use crate::archive::read::members::index::memory_of;
use crate::archive::read::reader::AnyReader;
use crate::archive::write::append_point::AppendPoint;
use crate::archive::write::complete::{FileAt, complete_part, end_archive};
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::{AnyWriter, Writer};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::member::hard_links::mend_hard_links;
use crate::member::types::Member;
use std::fs::File;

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
    /// Everything is decoded and coded afresh, under the encryption that the options ask for.
    Repack,
}

/// Writes an archive with the snapshots in `history`, whose members refer to the blocks of `old`.
pub(crate) fn rewrite(old: &AnyReader<'_>, history: &History, transfer: Transfer, new: NewFile<'_>) -> Result<()> {
    let has_snapshots = new.options.keeps_snapshots;
    let start = match (&transfer, &new.options.encryption) {
        (Transfer::Repack, Some(encryption)) => AppendPoint::start_afresh(encryption, has_snapshots, new.control)?,
        _ => AppendPoint::start(old.key().cloned(), has_snapshots),
    };
    let Transfer::Copy(dead_data, chunks) = transfer else {
        let mut repack = Repack::new(history);
        return write_parts(start, history, new, |part, writer| repack.add_part(old, part, writer));
    };
    let parts = Vec::from_iter(history.deltas.iter().map(|delta| &delta.members[..]));
    let moves = BlockMoves::decide(old, &parts, dead_data, 0)?;
    let mut chunks_by_part = vec![Vec::new(); parts.len()];
    for (hash, spans) in chunks {
        let moved: Option<(Vec<_>, Vec<_>)> = spans.iter().map(|&span| moves.relocate(span)).collect();
        if let Some((spans, parts)) = moved {
            chunks_by_part[parts.into_iter().fold(0, usize::max)].push((hash, spans));
        }
    }
    write_parts(start, history, new, |part, writer| {
        for (hash, spans) in std::mem::take(&mut chunks_by_part[part]) {
            writer.add_copied_chunk(hash, &spans)?;
        }
        moves.copy_part(part, parts[part], writer)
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
    BlockMoves::decide(old, &[&members], dead_data, writer.next_block_number())?.copy_part(0, &members, writer)
}
