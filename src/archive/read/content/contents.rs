//! Reads the contents of a list of members, one after another, and checks each against its CRC and, if it has one, its
//! *digest*, a second checksum. Content comes in *pieces*: a buffer of data, or a hole.

use super::block_feed::{BlockFeed, Verification};
use crate::archive::read::reader::AnyReader;
use crate::base::digest::{Digest, DigestHasher};
use crate::base::error::{Error, Result};
use crate::member::content::{Checksum, Extent, Piece};
use crate::member::types::Member;
use std::io::{self, Read};

pub(crate) struct Contents<'a> {
    reader: &'a AnyReader<'a>,
    pub(crate) cursor: ContentCursor<'a>,
}

/// How far the reading has got.
pub(crate) struct ContentCursor<'a> {
    feed: BlockFeed,
    members: std::vec::IntoIter<&'a Member>,
    /// The extents of the current member that have not been read to their end.
    extents: &'a [Extent],
    taken_from_extent: u64,
    /// The index of the current span among those of all members, which is how the feed knows its reads.
    turn: u64,
    expected: Checksum,
    seen: Checksum,
    expected_digest: Option<Digest>,
    hasher: DigestHasher,
    /// Whether some of the bytes so far may be wrong even if they pass the CRC.
    is_unproved: bool,
}

/// Sorts members by where their data lies. Read in that order, the least decoded data has to be kept for later members.
pub(crate) fn sort_by_data(members: &mut [&Member]) {
    members.sort_by_cached_key(|member| member.content.reach());
}

impl<'a> Contents<'a> {
    pub(crate) fn new(reader: &'a AnyReader<'a>, members: Vec<&'a Member>, verification: Verification) -> Result<Self> {
        let feed = BlockFeed::new(
            reader,
            members.iter().flat_map(|member| member.content.spans()),
            verification,
        )?;
        let cursor = ContentCursor {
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
        };
        Ok(Self { reader, cursor })
    }

    /// Moves to the next member, whether or not the current one was read to its end.
    pub(crate) fn next_member(&mut self) -> Option<&'a Member> {
        self.cursor.next_member()
    }

    /// The next piece of the current member, or `None` once all of it has passed its checksums.
    pub(crate) fn next_piece<'b>(&mut self, buffer: &'b mut [u8]) -> Result<Option<Piece<'b>>> {
        self.cursor.next_piece_within(self.reader, buffer, u64::MAX)
    }

    /// Reads the rest of the current member only to check it.
    pub(crate) fn check_rest(&mut self, buffer: &mut [u8]) -> Result<()> {
        while self.next_piece(buffer)?.is_some() {}
        Ok(())
    }
}

impl Read for Contents<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.cursor.read(self.reader, buffer)
    }
}

impl<'a> ContentCursor<'a> {
    pub(super) fn next_member(&mut self) -> Option<&'a Member> {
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

    fn next_piece_within<'b>(
        &mut self,
        reader: &AnyReader<'_>,
        buffer: &'b mut [u8],
        longest_hole: u64,
    ) -> Result<Option<Piece<'b>>> {
        reader.control().check_cancelled()?;
        let Some(&extent) = self.extents.first() else {
            return self.check().map(|()| None);
        };
        let (piece, extent_len) = match extent {
            Extent::Hole(len) => (Piece::Hole(longest_hole.min(len - self.taken_from_extent)), len),
            Extent::Data(span) => {
                let rest = span.range().start + self.taken_from_extent as usize..span.range().end;
                let len = rest.len().min(buffer.len());
                self.feed
                    .read(reader, self.turn, span.start.block, rest.start, &mut buffer[..len])?;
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
        // The check comes with the last piece, since a consumer may stop at the member's size and never ask for more.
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

    /// The digest of as much of the current member as has been read.
    pub(crate) fn digest(&self) -> Digest {
        self.hasher.digest()
    }

    /// Like [`Read::read`], with zeros for holes.
    pub(super) fn read(&mut self, reader: &AnyReader<'_>, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len() as u64;
        match self.next_piece_within(reader, buffer, room)? {
            None => Ok(0),
            Some(Piece::Data(bytes)) => Ok(bytes.len()),
            Some(Piece::Hole(len)) => {
                buffer[..len as usize].fill(0);
                Ok(len as usize)
            }
        }
    }
}
