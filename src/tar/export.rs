//! Converts an archive's members to a tar stream, for `mdc x --to-tar`.

use super::sparse::SparseMap;
use super::write_headers::write_headers;
use super::{BLOCK_BYTES, padding};
use crate::archive::COPY_BUFFER_BYTES;
use crate::archive::read::check::{check_other_records, keep_whole, split_by_damage};
use crate::archive::read::content::block_feed::Verification;
use crate::archive::read::content::contents::Contents;
use crate::archive::read::reader::AnyReader;
use crate::base::error::Result;
use crate::base::event::Report;
use crate::member::content::Piece;
use crate::member::hard_links::{earlier_names, originals};
use crate::member::path::tree_order;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use ::tar::EntryType;
use std::io::{self, BufWriter, Read, Write};

/// The output is padded to a multiple of 10,240 bytes, which tar calls a record. GNU tar's `--delete` loses a short
/// last record.
const RECORD_BYTES: u64 = 20 * BLOCK_BYTES as u64;

pub(crate) fn write_tar(reader: &AnyReader<'_>, selection: &Selection, output: &mut dyn Write) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    let mut output = Counted {
        output: BufWriter::new(output),
        len: 0,
    };
    let mut members = selection.in_tree_order(reader.members(), &mut tally)?;
    check_other_records(reader, &members)?;
    members.retain(|member| {
        if !member.has_safe_path() {
            tally.warn(&member.path, "left out: its path could lead outside the destination");
        }
        member.has_safe_path()
    });
    // Members in the archive's damaged blocks are decoded and checked first, and left out if they fail, because a tar
    // header cannot be withdrawn once it is written.
    let (mut members, suspect) = split_by_damage(reader, members)?;
    if !suspect.is_empty() {
        let mut trial = Tally::new(&reader.control().only_problems());
        members.extend(keep_whole(reader, suspect, &mut trial)?);
        members.sort_by(|left, right| tree_order(&left.path, &right.path));
        tally.lost_members = trial.lost_members;
    }
    let firsts = earlier_names(&members);

    let mut contents = Contents::new(reader, originals(&members, &firsts), Verification::MemberChecksums)?;
    let mut buffer = vec![0; COPY_BUFFER_BYTES];
    for (&member, first) in members.iter().zip(&firsts) {
        if let Some(first) = *first {
            write_headers(&mut output, member, EntryType::Link, &members[first].path, None)?;
        } else {
            contents.next_member();
            write_member(&mut output, member, &mut contents, &mut buffer)?;
        }
        tally.done(member);
    }
    output.write_all(&[0; 2 * BLOCK_BYTES])?;
    let record_padding = output.len.next_multiple_of(RECORD_BYTES) - output.len;
    write_zeros(&mut output, record_padding)?;
    output.flush()?;
    reader.conclude(tally)
}

/// An output that counts its bytes, for the final padding.
struct Counted<W> {
    output: W,
    len: u64,
}

impl<W: Write> Write for Counted<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.output.write(bytes)?;
        self.len += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

fn write_zeros(output: &mut impl Write, len: u64) -> io::Result<()> {
    io::copy(&mut io::repeat(0).take(len), output).map(drop)
}

fn write_member(
    output: &mut impl Write,
    member: &Member,
    contents: &mut Contents<'_>,
    buffer: &mut [u8],
) -> Result<()> {
    let (kind, target) = match member.kind {
        Kind::File | Kind::HardLink => (EntryType::Regular, &[][..]),
        Kind::Directory => (EntryType::Directory, &[][..]),
        Kind::Symlink => (EntryType::Symlink, &member.target[..]),
        Kind::Fifo => (EntryType::Fifo, &[][..]),
        Kind::CharDevice => (EntryType::Char, &[][..]),
        Kind::BlockDevice => (EntryType::Block, &[][..]),
    };
    let map = SparseMap::of(&member.content.extents, member.size());
    write_headers(output, member, kind, target, Some(&map))?;
    let mut position = 0;
    while let Some(piece) = contents
        .next_piece(buffer)
        .map_err(|error| error.at_name(&member.path))?
    {
        let end = position + piece.len();
        match piece {
            Piece::Data(bytes) => output.write_all(bytes)?,
            Piece::Hole(_) => {
                // The map's regions of data are widened to multiples of 512 bytes. Where they reach into a hole, zeros
                // are written.
                let regions = &map.regions[map.regions.partition_point(|region| region.end <= position)..];
                for region in regions.iter().take_while(|region| region.start < end) {
                    write_zeros(output, region.end.min(end) - region.start.max(position))?;
                }
            }
        }
        position = end;
    }
    Ok(write_zeros(output, padding(map.data_len()))?)
}
