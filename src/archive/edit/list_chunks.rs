//! Gets the hashes and places of an old archive's *chunks*, the stretches into which files are cut to find duplicates.
//! A new archive with snapshots lists them, so that later snapshots store only new data. They come from the old
//! archive's chunks records or, if it has no snapshots yet, from cutting its content.

use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::content::block_feed::Verification;
use crate::archive::read::content::chunks::for_each_chunk;
use crate::archive::read::content::contents::{Contents, sort_by_data};
use crate::archive::read::reader::AnyReader;
use crate::archive::write::chunk_index::{BYTES_PER_INDEXED_CHUNK, ChunkIndex};
use crate::archive::write::chunker::{Chunk, ChunkSize, Chunker, Input};
use crate::base::error::Result;
use crate::base::reservation::Reservation;
use crate::codec::recompress::Limits;
use crate::format::chunks_record::ChunkHash;
use crate::format::limits::MAX_EXTENTS;
use crate::member::content::{Content, Extent, Piece, Span, push_joined};
use crate::member::types::Member;
use std::collections::{HashMap, HashSet, VecDeque};

pub(crate) type ListedChunk = (ChunkHash, Box<[Span]>);

pub(crate) fn listed_chunks(old: &AnyReader<'_>) -> Result<Vec<ListedChunk>> {
    let memory = Reservation::empty(old.control());
    let mut chunks = Vec::new();
    for_each_chunk(old, |hash, spans| {
        chunks.push((hash, spans.into()));
        memory.check_room(chunks.len() as u64 * BYTES_PER_INDEXED_CHUNK)
    })?;
    Ok(chunks)
}

/// One member for each different content that has any data, sorted by where that data lies.
pub(super) fn distinct_contents<'a>(members: impl Iterator<Item = &'a Member>) -> Vec<&'a Member> {
    let mut seen = HashSet::new();
    let with_data = members.filter(|member| member.content.spans().next().is_some());
    let mut distinct = Vec::from_iter(with_data.filter(|member| seen.insert(&member.content)));
    sort_by_data(&mut distinct);
    distinct
}

/// Decodes `members` and cuts them into chunks. Each member is pointed at the first occurrence of each of its chunks,
/// as a snapshot would do it. Otherwise the next snapshot could take an unchanged file for a changed one.
pub(crate) fn cut_into_chunks(
    old: &AnyReader<'_>,
    members: &mut [Member],
    limits: Option<Limits>,
) -> Result<Vec<ListedChunk>> {
    let mut contents = Contents::new(old, distinct_contents(old.members().iter()), Verification::BlockCrcs)?;
    let mut rechunker = Rechunker::default();
    let mut recut = HashMap::new();
    let mut buffer = vec![0; COPY_BUFFER_BYTES];
    while let Some(member) = contents.next_member() {
        let mut chunker = Chunker::new(ChunkSize::Growing, limits);
        rechunker.uncut = member.content.spans().collect();
        while let Some(piece) = contents
            .next_piece(&mut buffer)
            .map_err(|error| error.at_name(&member.path))?
        {
            match piece {
                Piece::Data(bytes) => {
                    chunker.push(bytes);
                    chunker.cut(Input::GoesOn, |chunk| rechunker.take(chunk))?;
                }
                Piece::Hole(len) => {
                    chunker.cut(Input::Ends, |chunk| rechunker.take(chunk))?;
                    push_joined(&mut rechunker.extents, Extent::Hole(len));
                }
            }
        }
        chunker.cut(Input::Ends, |chunk| rechunker.take(chunk))?;
        let extents: Box<[Extent]> = std::mem::take(&mut rechunker.extents).into();
        if extents.len() <= MAX_EXTENTS {
            recut.insert(
                &member.content,
                Content {
                    checksum: member.content.checksum,
                    extents,
                },
            );
        }
    }
    for member in members {
        if let Some(content) = recut.get(&member.content) {
            member.content.clone_from(content);
        }
    }
    Ok(rechunker.chunks)
}

#[derive(Default)]
struct Rechunker {
    index: ChunkIndex,
    chunks: Vec<ListedChunk>,
    /// The spans of the current member that have not been cut yet.
    uncut: VecDeque<Span>,
    /// The new extents of the current member so far.
    extents: Vec<Extent>,
}

impl Rechunker {
    fn take(&mut self, chunk: Chunk<'_>) -> Result<()> {
        let mut spans = Vec::new();
        let mut missing = chunk.bytes.len() as u32;
        while missing > 0
            && let Some(span) = self.uncut.pop_front()
        {
            let front = Span {
                len: span.len.min(missing),
                ..span
            };
            if let Some(rest) = span.after(front.len) {
                self.uncut.push_front(rest);
            }
            missing -= front.len;
            spans.push(front);
        }
        let hash = ChunkHash::of(chunk.bytes);
        if self.index.get(hash).is_none() {
            self.index.insert(hash, &spans);
            self.chunks.push((hash, spans.into()));
        }
        for &span in self.index.get(hash).unwrap_or_default() {
            push_joined(&mut self.extents, Extent::Data(span));
        }
        Ok(())
    }
}
