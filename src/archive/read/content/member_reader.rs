//! The public ways to read the content of members: one alone, or many in a row.

use super::block_feed::Verification;
use super::contents::{ContentCursor, Contents};
use crate::archive::read::reader::{AnyReader, Reader};
use crate::base::error::Result;
use crate::base::event::Report;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use std::io::{self, Read, Seek};

/// Reads one member's content, with zeros for its holes. From [`Reader::open`].
///
/// Damage, a wrong CRC at the end included, is an error of kind [`io::ErrorKind::InvalidData`].
pub struct MemberReader<'a, R> {
    /// Its type is not erased, so that this is `Send` if `R` is.
    reader: &'a Reader<R>,
    cursor: ContentCursor<'a>,
}

impl<R: Read + Seek> Read for MemberReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.cursor.read(self.reader, buffer)
    }
}

impl<R: Read + Seek> Reader<R> {
    /// One member's content. Only its blocks are decoded, and only as far as it reaches. Its CRC is checked at the end.
    ///
    /// For many members of a solid block, [`Reader::read_each`] is much faster.
    pub fn open<'a>(&'a self, member: &'a Member) -> Result<MemberReader<'a, R>> {
        let mut cursor = Contents::new(self, vec![member], Verification::BlockCrcs)?.cursor;
        cursor.next_member();
        Ok(MemberReader { reader: self, cursor })
    }

    /// Calls `visit` with each selected file and its content, in the order of the patterns. No block is decoded twice.
    pub fn read_each(
        &self,
        selection: &Selection,
        mut visit: impl FnMut(&Member, &mut dyn Read) -> Result<()>,
    ) -> Result<Report> {
        read_each(self, selection, &mut visit)
    }
}

fn read_each(
    reader: &AnyReader<'_>,
    selection: &Selection,
    visit: &mut dyn FnMut(&Member, &mut dyn Read) -> Result<()>,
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
    let mut contents = Contents::new(reader, files, Verification::BlockCrcs)?;
    while let Some(member) = contents.next_member() {
        let outcome = visit(member, &mut contents);
        tally.record(member, outcome)?;
    }
    reader.conclude(tally)
}
