//! Writes a new archive with the snapshots of an old one, copying its blocks where it can.

use super::copy_blocks::{BlockMoves, DeadData};
use super::list_chunks::ListedChunk;
use crate::archive::read::history::History;
use crate::archive::read::reader::Reader;
use crate::archive::write::complete::{FileAt, complete_part};
use crate::archive::write::options::WriteOptions;
use crate::archive::write::tip::Tip;
use crate::archive::write::writer::Writer;
use crate::base::control::Control;
use crate::base::error::Result;
use std::fs::File;
use std::io::{Read, Seek};

/// An empty file, and how to write an archive to it.
#[derive(Clone, Copy)]
pub(crate) struct NewFile<'a> {
    pub(crate) file: &'a File,
    pub(crate) options: &'a WriteOptions,
    pub(crate) control: &'a Control,
}

impl<'a> NewFile<'a> {
    /// Writes a part for each snapshot. `fill` gets its position and its writer.
    pub(super) fn write_parts(
        self,
        mut tip: Tip,
        history: &History,
        mut fill: impl FnMut(usize, &mut Writer<FileAt<'a>>) -> Result<()>,
    ) -> Result<Tip> {
        for (part, delta) in history.deltas.iter().enumerate() {
            let output = FileAt {
                file: self.file,
                offset: tip.offset,
            };
            let mut writer = Writer::for_body(output, tip, delta.label, self.options, self.control)?;
            fill(part, &mut writer)?;
            tip = complete_part(self.file, writer.end_body()?.1, self.control)?;
        }
        Ok(tip)
    }
}

/// The extents of `history` and of `chunks` lie in `old`. Chunks that do not stay whole are left out.
pub(crate) fn copy_history<R: Read + Seek>(
    old: &Reader<R>,
    history: &History,
    chunks: Vec<ListedChunk>,
    dead_data: DeadData,
    new: NewFile<'_>,
) -> Result<Tip> {
    let parts = Vec::from_iter(history.deltas.iter().map(|delta| &delta.members[..]));
    let moves = BlockMoves::decide(old, &parts, dead_data, 0)?;
    let mut chunks_by_part = vec![Vec::new(); parts.len()];
    for (hash, spans) in chunks {
        let moved: Option<(Vec<_>, Vec<_>)> = spans.iter().map(|&span| moves.relocate(span)).collect();
        if let Some((spans, parts)) = moved {
            chunks_by_part[parts.into_iter().fold(0, usize::max)].push((hash, spans));
        }
    }
    new.write_parts(Tip::start(old.key().cloned(), true), history, |part, writer| {
        for (hash, spans) in std::mem::take(&mut chunks_by_part[part]) {
            writer.add_copied_chunk(hash, &spans)?;
        }
        moves.copy_part(part, parts[part], writer)
    })
}
