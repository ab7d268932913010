//! The contents of a list of members, one after another, each checked against its CRC and its digest.

use super::block_feed::BlockFeed;
use super::reader::Reader;
use crate::base::digest::{Digest, DigestHasher};
use crate::base::error::{Error, Result};
use crate::base::event::Report;
use crate::member::content::{Checksum, Extent, Piece};
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use std::io::{self, Read, Seek};

/// Which bytes may be handed out before a member's CRC has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trust {
    /// For a consumer that cannot take bytes back.
    IntactBlocks,
    /// Damaged blocks are decoded too. The consumer discards a member that ends in an error.
    MemberCrcs,
    /// The same, and intact blocks are checked against the hashes of their chunks. That finds a file which was wrong
    /// when its block was written, as `repair` of version 1.1 could make it.
    ChunkHashes,
}

pub(crate) struct Contents<'a, R> {
    reader: &'a Reader<R>,
    feed: BlockFeed<'a, R>,
    members: std::vec::IntoIter<&'a Member>,
    /// What is left of the current member.
    extents: &'a [Extent],
    taken_from_extent: u64,
    /// Counts the spans of all members, as the feed does.
    turn: u64,
    expected: Checksum,
    seen: Checksum,
    expected_digest: Option<Digest>,
    hasher: DigestHasher,
    /// Whether some of the bytes so far may be wrong even if they pass the CRC.
    is_unproved: bool,
}

/// Sorts members into the order of their data, in which the least has to be spooled.
pub(crate) fn sort_by_data(members: &mut [&Member]) {
    members.sort_by_cached_key(|member| member.content.reach());
}

impl<'a, R: Read + Seek> Contents<'a, R> {
    pub(crate) fn new(reader: &'a Reader<R>, members: Vec<&'a Member>, trust: Trust) -> Result<Self> {
        let feed = BlockFeed::new(reader, members.iter().flat_map(|member| member.content.spans()), trust)?;
        Ok(Self {
            reader,
            feed,
            members: members.into_iter(),
            extents: &[],
            taken_from_extent: 0,
            turn: 0,
            expected: Checksum::default(),
            seen: Checksum::default(),
            expected_digest: None,
            hasher: DigestHasher::default(),
            is_unproved: false,
        })
    }

    /// Moves on, whether or not the current member was read to its end.
    pub(crate) fn next_member(&mut self) -> Option<&'a Member> {
        let member = self.members.next()?;
        self.turn += self
            .extents
            .iter()
            .filter(|extent| matches!(extent, Extent::Data(_)))
            .count() as u64;
        self.extents = &member.content.extents;
        self.taken_from_extent = 0;
        self.expected = member.content.checksum;
        self.seen = Checksum::default();
        self.expected_digest = member.digest;
        self.hasher = DigestHasher::default();
        self.is_unproved = false;
        Some(member)
    }

    /// The next piece of the current member, or `None` once all of it has passed its CRC.
    pub(crate) fn next_piece<'b>(&mut self, buffer: &'b mut [u8]) -> Result<Option<Piece<'b>>> {
        self.next_piece_within(buffer, u64::MAX)
    }

    fn next_piece_within<'b>(&mut self, buffer: &'b mut [u8], longest_hole: u64) -> Result<Option<Piece<'b>>> {
        self.reader.control().check_cancelled()?;
        let Some(&extent) = self.extents.first() else {
            return self.check().map(|()| None);
        };
        let (piece, extent_len) = match extent {
            Extent::Hole(len) => (Piece::Hole(longest_hole.min(len - self.taken_from_extent)), len),
            Extent::Data(span) => {
                let rest = span.range().start + self.taken_from_extent as usize..span.range().end;
                let len = rest.len().min(buffer.len());
                self.feed
                    .read(self.turn, span.start.block, rest.start, &mut buffer[..len])?;
                self.hasher.add(&buffer[..len]);
                self.is_unproved |= self.feed.is_unproved(span);
                (Piece::Data(&buffer[..len]), span.len.into())
            }
        };
        self.seen.add(piece);
        self.taken_from_extent += piece.len();
        if self.taken_from_extent == extent_len {
            self.turn += u64::from(matches!(extent, Extent::Data(_)));
            self.extents = &self.extents[1..];
            self.taken_from_extent = 0;
        }
        // A consumer that stops at the member's size must not miss the verdict.
        if self.extents.is_empty() {
            self.check()?;
        }
        Ok(Some(piece))
    }

    fn check(&self) -> Result<()> {
        Err(Error::damaged(match self.expected_digest {
            _ if self.seen != self.expected => "damaged: its content fails its CRC",
            Some(digest) if digest != self.digest() => "damaged: its content fails its digest",
            None if self.is_unproved => "damaged: it is in a damaged block, and its CRC cannot prove it whole",
            _ => return Ok(()),
        }))
    }

    /// Of as much of the current member as has been read.
    pub(crate) fn digest(&self) -> Digest {
        self.hasher.digest()
    }

    /// Reads the rest of the current member only to check it.
    pub(crate) fn check_rest(&mut self, buffer: &mut [u8]) -> Result<()> {
        while self.next_piece(buffer)?.is_some() {}
        Ok(())
    }
}

impl<R: Read + Seek> Read for Contents<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len() as u64;
        match self.next_piece_within(buffer, room)? {
            None => Ok(0),
            Some(Piece::Data(bytes)) => Ok(bytes.len()),
            Some(Piece::Hole(len)) => {
                buffer[..len as usize].fill(0);
                Ok(len as usize)
            }
        }
    }
}

/// Reads one member's content, with zeros for its holes. From [`Reader::open`].
///
/// Damage, a wrong CRC at the end included, is an error of kind [`io::ErrorKind::InvalidData`].
pub struct MemberReader<'a, R>(Contents<'a, R>);

impl<'a, R: Read + Seek> MemberReader<'a, R> {
    pub(super) fn new(reader: &'a Reader<R>, member: &'a Member) -> Result<Self> {
        let mut contents = Contents::new(reader, vec![member], Trust::IntactBlocks)?;
        contents.next_member();
        Ok(Self(contents))
    }
}

impl<R: Read + Seek> Read for MemberReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

pub(super) fn read_each<R: Read + Seek>(
    reader: &Reader<R>,
    selection: &Selection,
    mut visit: impl FnMut(&Member, &mut dyn Read) -> Result<()>,
) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    let mut files = selection.in_pattern_order(reader.members(), &mut tally)?;
    for named in selection.literals().filter_map(|path| reader.member(path)) {
        if !named.kind.has_content() && named.kind != Kind::Directory {
            tally.warn(&named.path, "not a regular file");
        }
    }
    let first = files.first().copied();
    files.retain(|member| member.kind.has_content());
    // A selection that yields no byte must not pass for an empty file.
    if let Some(first) = first.filter(|_| files.is_empty() && tally.report.warnings == 0) {
        tally.warn(&first.path, "not a regular file");
    }
    let mut contents = Contents::new(reader, files, Trust::IntactBlocks)?;
    while let Some(member) = contents.next_member() {
        let outcome = visit(member, &mut contents);
        tally.settle(member, outcome)?;
    }
    reader.conclude(tally)
}
